// Tells a file's format from its first lines.
import { OptionError } from '../../runtime/errors.js';
import { COLUMN_OPTIONS, type Format, type ReadOptions, TABLE_OPTIONS } from '../read-options.js';
import { rolesFilled } from './columns.js';
import { JsonParser } from './json-parser.js';
import { FASTTEXT_LABEL, fastTextParser, plainTextParser } from './line-parsers.js';
import type { Parser, ParserContext } from './parser.js';
import type { TableLayout } from './table-layout.js';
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

const hasHeader = (line: string, options: ReadOptions): boolean => rolesFilled(line.split(/[\t,;|]/, 100), options) === 2;

async function layoutOf(lines: string[], { options, origin }: ParserContext): Promise<TableLayout> {
  const [{ findTableLayout }, { checkColumnCount }] = await Promise.all([
    import('./table-layout.js'),
    import('./table-records.js'),
  ]);
  for (const delimiter of options.delimiter ? [options.delimiter] : '\t,;|')
    checkColumnCount(lines.join('\n'), delimiter, origin, 1);
  return findTableLayout(lines, options);
}

async function detect(
  sample: string,
  lines: string[],
  context: ParserContext,
): Promise<{ format: Format; layout?: TableLayout }> {
  const { options, purpose, origin } = context;
  const wantsText = purpose.input === 'text';
  const filled = lines.filter((line) => line.trim() !== '');
  if (TABLE_OPTIONS.some((name) => options[name] !== undefined)) return { format: 'csv' };
  const jsonLines = filled.filter((line) => line.startsWith('{"')).length;
  if (JSON_START.test(withoutComments(sample).slice(0, TELLING_CHARACTERS)) || 2 * jsonLines > filled.length)
    return { format: 'json' };
  if (/^"?__label__/i.test(filled[0] ?? '')) return { format: 'fasttext' };
  if (looksLikeXc(filled, wantsText) && !hasHeader(filled[0], options)) return { format: 'xc' };

  const isNamedTable = /\.[ct]sv(\.gz)?$/i.test(origin.name);
  const hasColumnOptions = COLUMN_OPTIONS.some((name) => options[name] !== undefined);
  const mayBeTable = isNamedTable || hasColumnOptions || filled.some((line) => /[\t,;|]/.test(line));
  const layout = mayBeTable ? await layoutOf(lines, context) : undefined;
  const isRegular = layout !== undefined && layout.width > 1 && layout.regularity >= 0.9;
  const hasKnownHeader = layout?.roles === 2 || (layout?.roles === 1 && isRegular && (layout.rowsBelow > 0 || !wantsText));
  if (hasKnownHeader) return { format: 'csv', layout };
  if (filled.some((line) => FASTTEXT_LABEL.test(line))) return { format: 'fasttext' };
  if (/\.(nd)?jsonl?(\.gz)?$/i.test(origin.name) && filled.length > 0) return { format: 'json' };
  // Sentences have commas too, so a model of text takes nothing else for a table.
  if (isNamedTable || hasColumnOptions || (isRegular && !wantsText && layout.rowsBelow > 0))
    return { format: 'csv', layout };
  if (purpose.input === 'sparse' || purpose.input === 'dense' || filled.some((line) => !wantsText && XC_PAIRS.test(line)))
    return { format: 'xc' };
  return { format: 'text' };
}

function refuseUnusedOptions(format: Format, { options, origin }: ParserContext): void {
  if (format === 'csv' || format === 'tsv') return;
  const unused = [...TABLE_OPTIONS, ...(format.startsWith('json') ? [] : COLUMN_OPTIONS)].find(
    (name) => options[name] !== undefined,
  );
  if (unused)
    throw new OptionError(
      `the option "${unused}" is for tables, but ${origin.name} is read as ${format}; --format overrides that`,
    );
}

/** @param sample - the start of the file; all of it if `isWhole`. */
export async function chooseParser(sample: string, isWhole: boolean, context: ParserContext): Promise<Parser> {
  const lines = sample.split('\n');
  if (!isWhole && lines.length > 1) lines.pop();
  const asked = context.options.format;
  const { format, layout } = asked ? { format: asked, layout: undefined } : await detect(sample, lines, context);
  refuseUnusedOptions(format, context);
  switch (format) {
    case 'xc':
    case 'libsvm':
      return new XcParser(context);
    case 'fasttext':
      return fastTextParser(context);
    case 'json':
    case 'jsonl':
      return new JsonParser(context, OPENS_ARRAY_OF_ROWS.test(withoutComments(sample)));
    case 'csv':
    case 'tsv':
      return new (await import('./table-parser.js')).TableParser(context, layout ?? (await layoutOf(lines, context)));
    case 'text':
      if (asked || !context.purpose.needsLabels) return plainTextParser(context);
      throw context.origin.error(
        'no labels found: it is not XC, LibSVM, fastText (__label__x), CSV, TSV or JSON. --format names the format',
      );
  }
}
