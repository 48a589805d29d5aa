// Tells a file's format from its first lines.
import { OptionError } from '../../runtime/errors.js';
import { COLUMN_OPTIONS, type ReadOptions, TABLE_OPTIONS } from '../read-options.js';
import type { Format } from '../reading.js';
import { plainName } from './column-names.js';
import { ID_NAME, rolesFilled } from './columns.js';
import { JsonParser } from './json/json-parser.js';
import { FASTTEXT_LABEL, fastTextParser, plainTextParser } from './line-parsers.js';
import type { Parser, ParserContext } from './parser.js';
import type { TableLayout } from './tables/table-layout.js';
import { XC_HEADER, XcParser } from './xc-parser.js';

const JSON_START = /^\s*(\{\s*("|'|\}|$)|\[\s*(\{|\[\s*[-\d]|"|\]\s*$|$|[-\d][-+\d\s,.e]*(\][ \t]*(\n|$)|$)))/i;
const withoutComments = (sample: string): string => sample.replace(/^(\s*(#|\/\/|```).*\n){1,100}/, '').trimStart();
/** An array of numbers is one row. */
const OPENS_ARRAY_OF_ROWS = /^\[(?!\s*[-\d])/;
/** Numeric labels, then at least one id:value. */
const XC_ROW = /^[-+\d.,e\s]*?(?<![^\s])(qid:\S+\s+)?\d+:[^\s:]*(\s+\d+:[^\s:]*)*\s*(#.*)?$/i;
const XC_PAIRS = /(^|\s)\d+:[-+.\d]\S*\s+\d+:[-+.\d]/;
const LABELS_ALONE = /^[-+\d.,\s]+$/;
/** Enough of a line to tell its format by. */
const TELLING_CHARACTERS = 2000;

function looksLikeXc(lines: string[], wantsText: boolean): boolean {
  const rows = lines
    .filter((line) => !line.trimStart().startsWith('#'))
    .slice(0, 50)
    .map((line) => (line.length > TELLING_CHARACTERS ? line.slice(0, TELLING_CHARACTERS).replace(/\s\S*$/, '') : line));
  const withFeatures = rows.filter((line) => XC_ROW.test(line));
  // "12:30" and "1 2 3" are texts too.
  if (wantsText && !withFeatures.some((line) => XC_PAIRS.test(line))) return false;
  const plausible = withFeatures.length + rows.filter((line) => LABELS_ALONE.test(line)).length;
  const startsLikeXc = XC_HEADER.test(rows[0] ?? '') || withFeatures[0] === rows[0];
  return (
    rows.length > 0 &&
    (startsLikeXc ? 2 * plausible >= rows.length : withFeatures.length > 0 && 2 * plausible > rows.length)
  );
}

const hasHeader = (line: string, options: ReadOptions): boolean =>
  rolesFilled(line.split(/[\t,;|]/, 100), options) === 2;

async function layoutOf(lines: string[], { options, origin }: ParserContext): Promise<TableLayout> {
  const [{ findTableLayout }, { checkColumnCount }] = await Promise.all([
    import('./tables/table-layout.js'),
    import('./tables/table-records.js'),
  ]);
  for (const delimiter of options.delimiter ? [options.delimiter] : '\t,;|')
    checkColumnCount(lines.join('\n'), delimiter, origin, 1);
  return findTableLayout(lines, options);
}

interface Detected {
  readonly format: Format;
  readonly layout?: TableLayout;
  /** What the file's look settles, of what the options left open. */
  readonly implied?: ReadOptions;
}

/** Whether a header has a name that the model's own table had, or that of an id. */
function isFamiliarHeader({ names }: TableLayout, { like }: ReadOptions): boolean {
  if (!like?.text || like.header === false) return false;
  const known = new Set([like.labels ?? [], like.others ?? []].flat().map(plainName));
  return names
    .map(plainName)
    .some((name) => name !== '' && (known.has(name) || (ID_NAME.test(name) && name.length < 20)));
}

async function detectHeaderless(
  lines: string[],
  context: ParserContext,
  isSurelyTable: boolean,
): Promise<ReadOptions | undefined> {
  const { options } = context;
  if (options.header !== undefined) return undefined;
  const { rememberedTableOptions, subjectTableOptions } = await import('./tables/headerless.js');
  const isOpen = options.text === undefined && options.labels === undefined && (options.delimiter ?? '\t') === '\t';
  return rememberedTableOptions(lines, context, isSurelyTable) ?? (isOpen ? subjectTableOptions(lines) : undefined);
}

/** The formats that show in how they start. */
function detectByStart(sample: string, filled: string[], { options, purpose }: ParserContext): Format | undefined {
  if (/^\s*@relation\s/i.test(filled.find((line) => !line.trimStart().startsWith('%')) ?? '')) return 'arff';
  const jsonLines = filled.filter((line) => line.startsWith('{"')).length;
  if (JSON_START.test(withoutComments(sample).slice(0, TELLING_CHARACTERS)) || 2 * jsonLines > filled.length)
    return 'json';
  if (/^"?__label__/i.test(filled[0] ?? '')) return 'fasttext';
  return looksLikeXc(filled, purpose.input === 'text') && !hasHeader(filled[0], options) ? 'xc' : undefined;
}

async function detect(sample: string, lines: string[], context: ParserContext): Promise<Detected> {
  const { options, purpose, origin } = context;
  const wantsText = purpose.input === 'text';
  const filled = lines.filter((line) => line.trim() !== '');
  const isSaidTable =
    options.format !== undefined ||
    (TABLE_OPTIONS.some((name) => options[name] !== undefined) && !purpose.isOneOfSeveral);
  const format = isSaidTable ? undefined : detectByStart(sample, filled, context);
  if (format) return { format };

  const hasOptions = [...COLUMN_OPTIONS, ...TABLE_OPTIONS].some((name) => options[name] !== undefined);
  const keepsColumns = purpose.keep !== undefined && purpose.keep.join() !== 'text';
  const isSurelyTable =
    isSaidTable || /\.[ct]sv(\.gz)?$/i.test(origin.name) || keepsColumns || (hasOptions && !purpose.isOneOfSeveral);
  const mayBeTable =
    isSurelyTable ||
    hasOptions ||
    filled.some((line) => /[\t,;|]/.test(line) || line.includes(options.like?.delimiter ?? ','));
  const layout = mayBeTable ? await layoutOf(lines, context) : undefined;
  const isRegular = layout !== undefined && layout.names.length > 1 && layout.regularity >= 0.9;
  const hasKnownHeader =
    layout?.roles === 2 || (layout?.roles === 1 && isRegular && (layout.rowsBelow > 0 || !wantsText));
  if (hasKnownHeader) return { format: 'csv', layout };
  if (!isSaidTable && filled.some((line) => FASTTEXT_LABEL.test(line))) return { format: 'fasttext' };
  const implied = layout && (await detectHeaderless(lines, context, isSurelyTable));
  if (implied) return { format: 'csv', implied };
  if (isSaidTable) return { format: 'csv', layout };
  if (/\.(nd)?jsonl?(\.gz)?$/i.test(origin.name) && filled.length > 0) return { format: 'json' };
  if (/\.arff(\.gz)?$/i.test(origin.name) && filled.length > 0) return { format: 'arff' };
  // Sentences have commas too, so a model of text takes nothing else for a table.
  const hasTableShape = isRegular && layout.rowsBelow > 0 && (!wantsText || isFamiliarHeader(layout, options));
  if (isSurelyTable || hasTableShape) return { format: 'csv', layout };
  if (
    purpose.input === 'sparse' ||
    purpose.input === 'dense' ||
    filled.some((line) => !wantsText && XC_PAIRS.test(line))
  )
    return { format: 'xc' };
  return { format: 'text' };
}

const OPTIONS_OF: Partial<Record<Format, readonly (keyof ReadOptions)[]>> = {
  csv: [...COLUMN_OPTIONS, ...TABLE_OPTIONS],
  xlsx: [...COLUMN_OPTIONS, 'header', 'decimal', 'sheet'],
  arff: [...COLUMN_OPTIONS, 'labelCount'],
  json: COLUMN_OPTIONS,
  fasttext: ['labelSeparator'],
};
const SAME_AS: Partial<Record<Format, Format>> = { tsv: 'csv', jsonl: 'json', libsvm: 'xc' };

export function refuseUnusedOptions(format: Format, { options, origin, purpose }: ParserContext): void {
  const unused = Object.values(OPTIONS_OF)
    .flat()
    .find((name) => options[name] !== undefined && !OPTIONS_OF[format]?.includes(name));
  if (unused === undefined || purpose.isOneOfSeveral) return;
  const kind =
    unused === 'sheet' ? 'workbooks' : unused === 'labelCount' ? 'ARFF' : format === 'xlsx' ? 'CSV and TSV' : 'tables';
  throw new OptionError(
    `the option "${unused}" is for ${kind}, but ${origin.name} is read as ${format}; --format overrides that`,
  );
}

/** @param sample - the start of the file; all of it if `isWhole`. */
export async function chooseParser(sample: string, isWhole: boolean, asGiven: ParserContext): Promise<Parser> {
  const lines = sample.split('\n');
  if (!isWhole && lines.length > 1) lines.pop();
  const { options, origin, purpose } = asGiven;
  const asked = options.format && (SAME_AS[options.format] ?? options.format);
  const { format, layout, implied }: Detected =
    asked && asked !== 'csv' ? { format: asked } : await detect(sample, lines, asGiven);
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const context = implied ? { ...asGiven, options: { ...implied, ...Object.fromEntries(given) } } : asGiven;
  refuseUnusedOptions(format, context);
  context.note({ format });
  switch (format) {
    case 'xc':
      return new XcParser(context);
    case 'fasttext':
      return fastTextParser(context);
    case 'json':
      return new JsonParser(context, OPENS_ARRAY_OF_ROWS.test(withoutComments(sample)));
    case 'arff':
      return new (await import('./arff/arff-parser.js')).ArffParser(context);
    case 'csv':
      return new (await import('./tables/table-parser.js')).TableParser(
        context,
        layout ?? (await layoutOf(lines, context)),
      );
    case 'xlsx':
      throw origin.error('it is no .xlsx workbook, which would be a zip archive');
    default:
      if (asked || !purpose.needsLabels || purpose.isOneOfSeveral) return plainTextParser(context);
      throw origin.error(
        'no labels found: it is not XC or LibSVM (1,2 7:0.5), fastText (__label__x), ARFF, JSON, or a table with a column of labels. --format names the format',
      );
  }
}
