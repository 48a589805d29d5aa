// Tables whose first row is data, where no option says so.
import type { ReadOptions } from '../../read-options.js';
import type { ParserContext } from '../parser.js';
import { SAMPLE_LINES } from './table-layout.js';
import { splitRecords } from './table-records.js';

const ADDRESSES = /^(<\w+:[^\s<>]+>\s*|https?:\/\/\S+\s*)$/;

const cellsOf = (lines: readonly string[], delimiter: string, quotes: boolean): string[][] =>
  splitRecords(`${lines.slice(0, SAMPLE_LINES).join('\n')}\n`, { delimiter, quotes }, 1)
    .map(({ cells }) => cells)
    .filter((cells) => cells.some((cell) => cell !== ''));

const holdsForMost = (rows: string[][], holds: (cells: string[]) => boolean): boolean =>
  rows.length > 0 && holds(rows[0]) && rows.filter(holds).length >= 0.9 * rows.length;

/** Annif's corpus format: a text, a tab, and its subjects as `<uri> <uri>`. */
export function subjectTableOptions(lines: readonly string[]): ReadOptions | undefined {
  if (!lines.some((line) => /\t"?(<\w+:|https?:)/.test(line))) return undefined;
  const isRow = (cells: string[]): boolean =>
    cells.length > 1 && (cells[1] === '' || cells[1].split(/(?<=>)\s*|\s+/).every((word) => ADDRESSES.test(word)));
  const quotes = [false, true].find((quoted) => holdsForMost(cellsOf(lines, '\t', quoted), isRow));
  return quotes === undefined ? undefined : { header: false, delimiter: '\t', quotes, text: '1', labels: '2' };
}

/**
 * The options for a table like the one without a header that the model was trained on, if these lines are one.
 * @param isSurelyTable - whether something other than its shape says so. Plain lines of text have commas too.
 */
export function rememberedTableOptions(
  lines: readonly string[],
  { options, purpose }: ParserContext,
  isSurelyTable: boolean,
): ReadOptions | undefined {
  const { like } = options;
  if (like?.header !== false || like.width === undefined) return undefined;
  const { width, labels = [] } = like;
  const places = labels.map(Number);
  for (const delimiter of new Set(options.delimiter ? [options.delimiter] : [like.delimiter ?? ',', ...'\t,;'])) {
    const quotes = options.quotes ?? (delimiter === like.delimiter ? like.quotes : undefined);
    const rows = cellsOf(lines, delimiter, quotes ?? true);
    const mayBeText = purpose.predicting && purpose.input === 'text' && !isSurelyTable && delimiter !== '\t';
    if (holdsForMost(rows, (cells) => cells.length === width || (delimiter === '\t' && cells.length > width))) {
      const hasKnownLabel = (cells: string[]): boolean =>
        places.some((place) =>
          cells[place - 1]?.split(like.labelSeparator ?? '\n').some((name) => purpose.knowsLabel?.(name)),
        );
      if (!mayBeText || 2 * rows.filter(hasKnownLabel).length > rows.length)
        return { header: false, delimiter, quotes };
    }
    const narrower = width - places.length;
    if (purpose.predicting && !mayBeText && narrower > 1 && holdsForMost(rows, (cells) => cells.length === narrower))
      return { header: false, delimiter, quotes };
  }
  return undefined;
}

/** 1, 2, 3, … A table to predict on may leave out the model's labels, and its other columns then keep their numbers. */
export function numberedColumns(
  count: number,
  { options: { like, text, features }, purpose }: ParserContext,
): string[] {
  const labels = like?.header === false && purpose.predicting && !text && !features ? (like.labels ?? []) : [];
  const absent = count + labels.length === like?.width ? labels : [];
  return Array.from({ length: count + absent.length }, (_, index) => String(index + 1)).filter(
    (name) => !absent.includes(name),
  );
}
