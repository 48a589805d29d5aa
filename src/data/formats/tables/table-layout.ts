// Finds a table's delimiter and header from its first lines.
import type { ReadOptions } from '../../read-options.js';
import { rolesFilled } from '../columns.js';
import { type Dialect, splitRecords, type TableRecord } from './table-records.js';

const DELIMITERS = ['\t', ',', ';', '|'];
/** How far down the header may stand, below titles and notes. */
const MAX_ROWS_ABOVE = 30;
export const SAMPLE_LINES = 200;

export interface HeaderPlace {
  /** The line of the header, or of the first row if there is none. */
  readonly firstLine: number;
  readonly names: readonly string[];
  /** How many of the two roles, text and labels, the header's names fill. */
  readonly roles: number;
  /** The share of the rows below that are as wide as the header. */
  readonly regularity: number;
  readonly rowsBelow: number;
}

export interface TableLayout extends HeaderPlace {
  readonly dialect: Dialect;
}

export const filledCells = ({ cells }: TableRecord): number => cells.filter((cell) => cell !== '').length;

function findHeader(records: TableRecord[], options: ReadOptions): { index: number; roles: number } {
  if (options.header === false) return { index: 0, roles: 0 };
  const top = records.slice(0, MAX_ROWS_ABOVE);
  const roles = top.map(({ cells }) => rolesFilled(cells, options));
  if (roles.includes(2)) return { index: roles.indexOf(2), roles: 2 };
  // Otherwise a title row is recognised by being narrower than the table. A known name is not enough, since a cell of
  // data may say "title" too.
  const widths = records.map(filledCells).sort((a, b) => a - b);
  const usual = widths[widths.length >> 1];
  const isWide = (record: TableRecord): boolean =>
    filledCells(record) >= usual || (filledCells(record) === usual - 1 && record.cells[0] === '');
  const wide = Math.max(0, top.findIndex(isWide));
  const named = roles.findIndex(
    (count, index) => count > 0 && index <= wide && top[index].cells.length === top[wide].cells.length,
  );
  const index = named >= 0 && filledCells(top[named]) > 1 ? named : wide;
  return { index, roles: roles[index] };
}

/** @param records - the first of those that are not empty. */
export function placeHeader(records: TableRecord[], options: ReadOptions): HeaderPlace {
  if (records.length === 0) return { firstLine: 1, names: [], roles: 0, regularity: 0, rowsBelow: 0 };
  const { index, roles } = findHeader(records, options);
  const names = records[index].cells;
  const below = records.slice(index + 1);
  const regularity =
    below.length === 0 ? 1 : below.filter(({ cells }) => cells.length === names.length).length / below.length;
  return { firstLine: records[index].line, names, roles, regularity, rowsBelow: below.length };
}

function layoutFor(dialect: Dialect, sample: string, options: ReadOptions): TableLayout {
  const isContent = (record: TableRecord): boolean =>
    filledCells(record) > 0 && !(record.line === 1 && /^"?sep=.?"?\n/i.test(sample));
  return { dialect, ...placeHeader(splitRecords(sample, dialect, 1).filter(isContent), options) };
}

/** The likeliest way to read these lines as a table, however unlikely it is. */
export function findTableLayout(lines: readonly string[], options: ReadOptions): TableLayout {
  const sample = `${lines.slice(0, SAMPLE_LINES).join('\n')}\n`;
  // Excel's way of naming the delimiter.
  const declared = /^"?sep=(.)"?\n/i.exec(sample)?.[1];
  const given = options.delimiter ?? (options.format === 'tsv' ? '\t' : declared);
  const { like } = options;
  const layouts = (given ? [given] : [...new Set([...DELIMITERS, like?.delimiter ?? ','])]).map((delimiter) => {
    const quotes = options.quotes ?? (delimiter === like?.delimiter ? like.quotes : undefined) ?? true;
    return layoutFor({ delimiter, quotes }, sample, options);
  });
  const score = ({ roles, names, regularity }: TableLayout): number =>
    2 * roles + (names.length > 1 ? 0.5 + regularity : regularity / 2);
  return layouts.reduce((best, layout) => (score(layout) > score(best) ? layout : best));
}
