// Detects a file's format from its first lines.
import { COLUMN_OPTIONS, type ReadOptions, TABLE_OPTIONS } from '../read-options.js';
import type { Format } from '../reading.js';
import { plainName } from './column-names.js';
import { ID_NAME, rolesFilled } from './columns.js';
import { FASTTEXT_LABEL } from './line-parsers.js';
import type { ParserContext } from './parser.js';
import type { TableLayout } from './tables/table-layout.js';
import { XC_HEADER } from './xc-parser.js';

const JSON_START = /^\s*(\{\s*("|'|\}|$)|\[\s*(\{|\[\s*[-\d]|"|\]\s*$|$|[-\d][-+\d\s,.e]*(\][ \t]*(\n|$)|$)))/i;
const withoutComments = (sample: string): string => sample.replace(/^(\s*(#|\/\/|```).*\n){1,100}/, '').trimStart();
/** An array of numbers is one row. */
export const opensArrayOfRows = (sample: string): boolean => /^\[(?!\s*[-\d])/.test(withoutComments(sample));
/** Numeric labels, then at least one id:value. */
const XC_ROW = /^[-+\d.,e\s]*?(?<![^\s])(qid:\S+\s+)?\d+:[^\s:]*(\s+\d+:[^\s:]*)*\s*(#.*)?$/i;
const XC_PAIRS = /(^|\s)\d+:[-+.\d]\S*\s+\d+:[-+.\d]/;
const LABELS_ALONE = /^[-+\d.,\s]+$/;
/** How much of a line is used to detect its format. */
const SNIFFED_LENGTH = 2000;

function looksLikeXc(lines: string[], wantsText: boolean): boolean {
  const rows = lines
    .filter((line) => !line.trimStart().startsWith('#'))
    .slice(0, 50)
    .map((line) => (line.length > SNIFFED_LENGTH ? line.slice(0, SNIFFED_LENGTH).replace(/\s\S*$/, '') : line));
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

export async function layoutOf(lines: string[], { options, origin }: ParserContext): Promise<TableLayout> {
  const [{ findTableLayout }, { checkColumnCount }] = await Promise.all([
    import('./tables/table-layout.js'),
    import('./tables/table-records.js'),
  ]);
  for (const delimiter of options.delimiter ? [options.delimiter] : '\t,;|')
    checkColumnCount(lines.join('\n'), delimiter, origin, 1);
  return findTableLayout(lines, options);
}

export interface Detected {
  readonly format: Format;
  readonly layout?: TableLayout;
  /** Options that follow from the file's content. The user's own take precedence. */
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

/** Detects the formats that can be recognised by how they start. */
function detectByStart(sample: string, filled: string[], { options, purpose }: ParserContext): Format | undefined {
  if (/^\s*@relation\s/i.test(filled.find((line) => !line.trimStart().startsWith('%')) ?? '')) return 'arff';
  const jsonLines = filled.filter((line) => line.startsWith('{"')).length;
  if (JSON_START.test(withoutComments(sample).slice(0, SNIFFED_LENGTH)) || 2 * jsonLines > filled.length) return 'json';
  if (/^"?__label__/i.test(filled[0] ?? '')) return 'fasttext';
  return looksLikeXc(filled, purpose.input === 'text') && !hasHeader(filled[0], options) ? 'xc' : undefined;
}

export async function detect(sample: string, lines: string[], context: ParserContext): Promise<Detected> {
  const { options, purpose, origin } = context;
  const wantsText = purpose.input === 'text';
  const filled = lines.filter((line) => line.trim() !== '');
  const isDeclaredTable =
    options.format !== undefined ||
    (TABLE_OPTIONS.some((name) => options[name] !== undefined) && !purpose.isOneOfSeveral);
  const format = isDeclaredTable ? undefined : detectByStart(sample, filled, context);
  if (format) return { format };

  const hasOptions = [...COLUMN_OPTIONS, ...TABLE_OPTIONS].some((name) => options[name] !== undefined);
  const keepsColumns = purpose.keep !== undefined && purpose.keep.join() !== 'text';
  const isSurelyTable =
    isDeclaredTable || /\.[ct]sv(\.gz)?$/i.test(origin.name) || keepsColumns || (hasOptions && !purpose.isOneOfSeveral);
  const mayBeTable =
    isSurelyTable ||
    hasOptions ||
    filled.some((line) => /[\t,;|]/.test(line) || line.includes(options.like?.delimiter ?? ','));
  const layout = mayBeTable ? await layoutOf(lines, context) : undefined;
  const isRegular = layout !== undefined && layout.names.length > 1 && layout.regularity >= 0.9;
  const hasKnownHeader =
    layout?.roles === 2 || (layout?.roles === 1 && isRegular && (layout.rowsBelow > 0 || !wantsText));
  if (hasKnownHeader) return { format: 'csv', layout };
  if (!isDeclaredTable && filled.some((line) => FASTTEXT_LABEL.test(line))) return { format: 'fasttext' };
  const implied = layout && (await detectHeaderless(lines, context, isSurelyTable));
  if (implied) return { format: 'csv', implied };
  if (isDeclaredTable) return { format: 'csv', layout };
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
