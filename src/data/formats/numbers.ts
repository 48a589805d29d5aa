import { InputError } from '../../runtime/errors.js';
import { show } from '../row.js';
import type { Origin } from '../text/origin.js';

export const DECIMAL_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

const MISSING =
  /^(n\/?a|n\.a\.?|[+-]?nan|null|none|nil|missing|<na>|\\N|[?.–—]|--?|#(n\/a|nv|div\/0!|value!|num!|ref!|null!))$/i;

/** Whether a cell is one of the ways in which people and programs write "no value". */
export const isMissing = (cell: string): boolean => MISSING.test(cell);

/** Counts a file's missing numbers, to tell of them once. */
export class MissingValues {
  private count = 0;
  private first = '';
  private firstLine = 0;

  add(column: string, value: unknown, line: number): void {
    if (this.count++ > 0) return;
    this.first = `${show(value)} in ${show(column)}`;
    this.firstLine = line;
  }

  report(origin: Origin): void {
    if (this.count > 0)
      origin.warn(
        `missing values: ${this.count}, from this ${this.first} on. Each counts as 0, like an empty cell`,
        this.firstLine,
      );
  }
}

export type DecimalMark = '.' | ',';
const GROUPED = { '.': /^[+-]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?$/, ',': /^[+-]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?$/ };

/** The number that a spreadsheet with this decimal mark means by a cell, or NaN. */
function readWith(mark: DecimalMark, cell: string): number {
  const ungrouped = GROUPED[mark].test(cell) ? cell.replace(mark === '.' ? /[, '’]/g : /[. '’]/g, '') : cell;
  if (mark === ',' && ungrouped.includes('.')) return NaN;
  const plain = mark === ',' ? ungrouped.replace(',', '.') : ungrouped;
  return DECIMAL_NUMBER.test(plain) ? Number(plain) : NaN;
}

function tidy(cell: string): string {
  if (/^(true|false)$/i.test(cell)) return cell.length === 4 ? '1' : '0';
  return cell.normalize('NFKC').replace('\u2212', '-');
}

/** The mark that alone makes a number of this cell, if only one does. */
function markShownBy(cell: string): DecimalMark | undefined {
  const [failsWithPoint, failsWithComma] = [readWith('.', cell), readWith(',', cell)].map(Number.isNaN);
  if (failsWithPoint === failsWithComma) return undefined;
  return failsWithPoint ? ',' : '.';
}

export function looksNumeric(cell: string): boolean {
  return !Number.isNaN(readWith('.', tidy(cell))) || !Number.isNaN(readWith(',', tidy(cell)));
}

/** Reads a table's numbers. One that shows its decimal mark, as 0,5 does, settles those that do not, such as 1,250. */
export class NumberReader {
  /** @param pointIsLikely - false where the table's own delimiter hints at a country of decimal commas. */
  constructor(
    public mark: DecimalMark | undefined,
    private readonly pointIsLikely: boolean,
  ) {}

  learnFrom(cell: string): void {
    this.mark ??= markShownBy(tidy(cell));
  }

  /** Undefined for a missing value. */
  read(column: string, cell: string): number | undefined {
    if (this.mark === '.' ? DECIMAL_NUMBER.test(cell) : /^-?\d+$/.test(cell)) return Number(cell);
    if (isMissing(cell)) return undefined;
    const text = tidy(cell);
    this.learnFrom(cell);
    const value = readWith(this.mark ?? '.', text);
    if (Number.isNaN(value)) {
      const kind = looksNumeric(cell)
        ? `a number with "${this.mark}" as its decimal mark (see --decimal)`
        : 'a finite number';
      throw new InputError(`column ${show(column)} must hold ${kind}, got ${show(cell)}`);
    }
    if (this.mark === undefined && value !== readWith(',', text)) {
      if (!this.pointIsLikely || text.includes(','))
        throw new InputError(
          `${show(cell)} in column ${show(column)} is ${value} with --decimal . but ${readWith(',', text)} with --decimal , so give one`,
        );
      this.mark = '.';
    }
    return value;
  }
}
