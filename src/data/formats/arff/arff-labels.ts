// ARFF does not say which attributes are labels. MEKA, Mulan and Weka each have a convention.
import { InputError } from '../../../runtime/errors.js';
import { show } from '../../row.js';
import { unescapeXml } from '../../text/xml.js';
import { type ColumnNames, listNames } from '../column-names.js';
import { askedColumns, columnError, guessedMarksNote, isLabelName, PREFIXED_LABEL } from '../columns.js';
import { markOf } from '../labels/marks.js';
import type { ParserContext } from '../parser.js';
import type { Attribute } from './arff-syntax.js';

export interface ArffHeader {
  readonly relation: string;
  readonly attributes: readonly Attribute[];
  readonly columns: ColumnNames;
}

interface LabelAttributes {
  readonly indexes: number[];
  /** Whether they are declared to be one for each label, so that even a lone 0 or 1 is a mark, not a class. */
  readonly areDeclared: boolean;
}

const WAYS = "Give --labels with their names or with Mulan's .xml file, or --label-count N if they are the last N";

/** Whether an attribute has two values, of which one says yes and the other no. */
export const isBinary = ({ values }: Attribute): boolean =>
  values.length === 2 &&
  values.some((value) => markOf(value) === true) &&
  values.some((value) => markOf(value) === false);

function mulanLabels(xml: string): string[] {
  const tags = xml.replace(/<!--[^]*?(-->|$)/g, '').matchAll(/<label\s+name\s*=\s*(?:"([^"<]*)"|'([^'<]*)')/g);
  return Array.from(tags, (tag) => unescapeXml(tag[1] ?? tag[2]));
}

/** The first `count` attributes, or the last if it is negative. */
function counted(count: number, { attributes }: ArffHeader, source: string): number[] {
  const all = [...attributes.keys()];
  if (Math.abs(count) < all.length) return count > 0 ? all.slice(0, count) : all.slice(count);
  throw new InputError(`${source} makes ${Math.abs(count)} attributes labels, but there are only ${all.length} in all`);
}

/** The -C in MEKA's relation, or 0. MOA and Weka's filters put their own options there, and those have a -c too. */
function mekaLabelCount({ relation, attributes, columns }: ArffHeader): number {
  const [, flag, digits = 0] = /[\s:'"]-([Cc])\s*(-?\d+)/.exec(relation) ?? [];
  const count = Number(digits);
  const isOtherTool = /generator|stream|\bmoa\b|weka\./i.test(relation.split(/:|[\s'"]-[Cc]/)[0]) || flag === 'c';
  if (!isOtherTool || (flag === 'C' && /^[^:]*:\s*-C/.test(relation))) return count;
  const endsInClass = count > 0 && columns.plain.at(-1) === 'class';
  return !endsInClass && (count > 0 ? attributes.slice(0, count) : attributes.slice(count)).every(isBinary) ? count : 0;
}

function listedInXml(
  header: ArffHeader,
  { options, origin, companionXml }: ParserContext,
  path?: string,
): number[] | undefined {
  const names = mulanLabels(companionXml?.(path) ?? '');
  if (names.length === 0 && path === undefined) return undefined;
  if (names.length === 0) throw new InputError(`${path} cannot be read, or lists no <label name="…">`);
  const absent = names.filter((name) => !header.columns.has(name));
  if (absent.length > 0)
    throw new InputError(`Mulan's file of labels lists ${listNames(absent)}, which no attribute is called. ${WAYS}`);
  if (path === undefined && !options.like)
    origin.warn(`the labels are the ${names.length} that the .xml file beside it lists`);
  return [...new Set(names.flatMap((name) => header.columns.find(name)))];
}

function guessed({ attributes, columns }: ArffHeader, { origin, purpose }: ParserContext): number[] {
  const all = [...attributes.keys()];
  const last = all.length - 1;
  const prefixed = all.filter((index) => PREFIXED_LABEL.test(columns.plain[index]) && isBinary(attributes[index]));
  const trailing = all.slice(attributes.findLastIndex((attribute) => !isBinary(attribute)) + 1);
  const isClass = (index: number): boolean =>
    isLabelName(columns.plain[index].replaceAll('@', '')) && !/\d$/.test(columns.plain[index]);
  if (isClass(last) && prefixed.length < 2) return [last];
  const named = all.filter((index) => isClass(index) && attributes[index].type !== 'numeric');
  if (named.length === 1 && !isBinary(attributes[named[0]])) return named;
  const marks = prefixed.length > 1 ? prefixed : trailing.length < all.length ? trailing : [];
  if (marks.length > 1) {
    if (!purpose.predicting) origin.warn(guessedMarksNote(columns.at(marks), 'attribute'));
    return marks;
  }
  if (named.length === 1) return named;
  if (attributes[last].type === 'nominal' && trailing.length < all.length) {
    if (!purpose.predicting)
      origin.warn(`the last attribute, ${show(attributes[last].name)}, is taken as the class. --labels chooses others`);
    return [last];
  }
  if (!purpose.needsLabels) return [];
  throw columnError(
    { columns, noun: 'attribute' },
    "cannot tell which attributes are labels, with no -C in the @relation and no Mulan's .xml beside it",
    WAYS,
  );
}

export function findLabelAttributes(header: ArffHeader, context: ParserContext): LabelAttributes {
  const { labels, labelCount, like } = context.options;
  const { columns } = header;
  const asked = columns.asked(labels);
  const xmlPath = asked.length === 1 && /\.xml$/i.test(asked[0]) && !columns.has(asked[0]) ? asked[0] : undefined;
  if (labels !== undefined && xmlPath === undefined)
    return { indexes: askedColumns({ columns, noun: 'attribute' }, 'labels', labels), areDeclared: false };
  const declared = (indexes: number[]): LabelAttributes => ({ indexes, areDeclared: true });
  if (xmlPath !== undefined) return declared(listedInXml(header, context, xmlPath)!);
  if (labelCount !== undefined) return declared(counted(-labelCount, header, '--label-count'));
  if (like?.labels?.every((name) => columns.has(name)))
    return {
      indexes: like.labels.flatMap((name) => columns.find(name)),
      areDeclared: like.labelForms?.[0] === 'marks',
    };
  const mekaCount = mekaLabelCount(header);
  if (mekaCount !== 0) return declared(counted(mekaCount, header, 'the -C of its @relation'));
  const listed = listedInXml(header, context);
  return listed ? declared(listed) : { indexes: guessed(header, context), areDeclared: false };
}
