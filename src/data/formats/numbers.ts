import { InputError } from '../../runtime/errors.js';
import { show } from '../row.js';
import { type Origin, RepeatedWarning } from '../text/origin.js';

export const DECIMAL_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

const MISSING =
  /^(n\/?a|n\.a\.?|[+-]?nan|null|none|nil|missing|<na>|\\N|[?.–—]|--?|#(n\/a|nv|div\/0!|value!|num!|ref!|null!))$/i;

/** Whether a cell is one of the ways in which people and programs write "no value". */
export const isMissing = (cell: string): boolean => MISSING.test(cell);

/** Counts a file's missing numbers, to warn of them once. */
export class MissingValues {
  private readonly warning = new RepeatedWarning();
  private first?: string;

  add(column: string, value: unknown, line: number): void {
    this.first ??= `this ${show(value)} in ${show(column)}`;
    this.warning.add(line);
  }

  report(origin: Origin): void {
    this.warning.report(origin, 'missing values', 'Each counts as 0, like an empty cell', this.first);
  }
}

const CURRENCY_SIGN = /(?<=^[+-]?)\p{Sc} ?| ?\p{Sc}$/u;

type DecimalMark = '.' | ',';
const GROUPED = { '.': /^[+-]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?$/, ',': /^[+-]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?$/ };

/** The number that a spreadsheet with this decimal mark means by a cell, or NaN. */
function readWith(mark: DecimalMark, cell: string): number {
  const ungrouped = GROUPED[mark].test(cell) ? cell.replace(mark === '.' ? /[, '’]/g : /[. '’]/g, '') : cell;
  if (mark === ',' && ungrouped.includes('.')) return NaN;
  const plain = mark === ',' ? ungrouped.replace(',', '.') : ungrouped;
  return DECIMAL_NUMBER.test(plain) ? Number(plain) : NaN;
}

function normalize(cell: string): string {
  if (/^(true|false)$/i.test(cell)) return cell.length === 4 ? '1' : '0';
  return cell.normalize('NFKC').replace('\u2212', '-').replace(CURRENCY_SIGN, '');
}

/** The decimal mark, if the cell is a number with only one of the two. */
function markShownBy(cell: string): DecimalMark | undefined {
  const [failsWithPoint, failsWithComma] = [readWith('.', cell), readWith(',', cell)].map(Number.isNaN);
  if (failsWithPoint === failsWithComma) return undefined;
  return failsWithPoint ? ',' : '.';
}

export function looksNumeric(cell: string): boolean {
  return !Number.isNaN(readWith('.', normalize(cell))) || !Number.isNaN(readWith(',', normalize(cell)));
}

/** Reads a table's numbers. The first with an unambiguous decimal mark, such as 0,5, decides how 1,250 is read. */
export class NumberReader {
  /** @param pointIsLikely - false where the table's own delimiter hints at a country of decimal commas. */
  constructor(
    public mark: DecimalMark | undefined,
    private readonly pointIsLikely: boolean,
  ) {}

  learnFrom(cell: string): void {
    this.mark ??= markShownBy(normalize(cell));
  }

  /** Undefined for a missing value. */
  read(column: string, cell: string): number | undefined {
    if (this.mark === '.' ? DECIMAL_NUMBER.test(cell) : /^-?\d+$/.test(cell)) return Number(cell);
    if (isMissing(cell)) return undefined;
    const text = normalize(cell);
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
          `${show(cell)} in column ${show(column)} is ${value} with --decimal . ` +
            `but ${readWith(',', text)} with --decimal , so give one`,
        );
      this.mark = '.';
    }
    return value;
  }
}
