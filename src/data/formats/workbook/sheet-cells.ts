// Reads a sheet's cells as Excel shows them.
import { InputError } from '../../../runtime/errors.js';
import { MAX_WORKBOOK_CELLS, UNPACKING_LIMIT_TEXT } from '../../limits.js';
import { type Origin, RepeatedWarning } from '../../text/origin.js';
import type { TableRecord } from '../tables/table-records.js';
import { GENERAL } from './number-formats.js';
import { type Attributes, cellText, RichText, walkXml } from './walk-xml.js';
import { AS_CSV, type Sheet, type Workbook } from './workbook.js';

type Typed = number | Date | undefined;

export interface SheetRecord extends TableRecord {
  readonly typed: Typed[];
}

/** Rows count from 1, and columns from 0. Both ends are included. */
export interface MergedRange {
  readonly top: number;
  readonly bottom: number;
  readonly left: number;
  readonly right: number;
}

const LAST_ROW = 1 << 20;
const DAY_MILLISECONDS = 86_400_000;
/** Excel's numbers for 1 January 1904 and 1970. */
const DAY_OF_1904 = 1462;
const DAY_OF_1970 = 25_569;

function columnOf(address: string): number {
  let [column, at] = [0, 0];
  for (; address.charCodeAt(at) >= 65; at++) column = 26 * column + (address.charCodeAt(at) & 31);
  if (at === 0 || at > 3) throw new Error(`${address} is no address`);
  return column - 1;
}

function rangeOf(reference: string): MergedRange {
  const [first, last = first] = reference.replaceAll('$', '').split(':');
  const rowOf = (address: string): number => Number(address.replace(/^\D+/, ''));
  return { top: rowOf(first), bottom: rowOf(last), left: columnOf(first), right: columnOf(last) };
}

export class SheetCells {
  /** The rows that hold anything, in order. */
  readonly records: SheetRecord[] = [];
  readonly merged: MergedRange[] = [];
  private record: SheetRecord = { cells: [], typed: [], line: 0, lineCount: 1 };
  private cellCount = 0;
  private characters = 0;
  private readonly unsavedFormulas = new RepeatedWarning();
  private readonly zeroFormulas = new RepeatedWarning();
  private readonly errors = new RepeatedWarning();
  private readonly hiddenRows = new RepeatedWarning();
  private hasComputedFormula = false;

  constructor(
    private readonly workbook: Workbook,
    { xml }: Sheet,
    maxRows = Infinity,
  ) {
    const inline = new RichText();
    let [column, isHidden, isFormula] = [-1, false, false];
    let cell: Attributes = {};
    let value: string | undefined;
    walkXml(xml, {
      open: (name, attributes) => {
        if (name === 'c') {
          cell = attributes();
          column = cell.r === undefined ? column + 1 : columnOf(cell.r);
          value = undefined;
          isFormula = false;
        } else if (name === 'row') {
          const { r, hidden } = attributes();
          this.startRow(r === undefined ? this.record.line + 1 : Number(r));
          [column, isHidden] = [-1, hidden === '1' || hidden === 'true'];
        } else if (name === 'f') isFormula = true;
        else if (name === 'mergeCell') this.merged.push(rangeOf(attributes().ref ?? ''));
        else inline.open(name);
      },
      close: (name, text) => {
        if (name === 'v') value = text;
        else if (name === 'is') value = inline.take();
        else if (name === 'c') {
          if (isFormula) this.checkFormula(cell.t, value);
          if (value) this.takeCell(column, cell, value);
        } else if (name !== 'row') inline.close(name, text);
        else if (this.record.cells.length > 0) {
          if (isHidden) this.hiddenRows.add(this.record.line);
          return this.records.push(this.record) >= maxRows;
        }
        return false;
      },
    });
  }

  /** Puts a value into a cell, and counts it against the limits. */
  set({ cells, typed }: SheetRecord, column: number, shown: string, value?: Typed): void {
    this.cellCount += Math.max(1, column + 1 - cells.length);
    if (this.cellCount > MAX_WORKBOOK_CELLS)
      throw new InputError(
        `the sheet spans more than the limit of ${MAX_WORKBOOK_CELLS.toLocaleString('en')} cells. ${AS_CSV}`,
      );
    if ((this.characters += shown.length) > this.workbook.maxCharacters)
      throw new InputError(`the workbook's text unpacks past ${UNPACKING_LIMIT_TEXT}. ${AS_CSV}`);
    while (cells.length < column) cells.push('');
    cells[column] = shown;
    if (value !== undefined) typed[column] = value;
  }

  report(origin: Origin): void {
    const advice = 'To compute them, open the file in a spreadsheet and save it';
    this.unsavedFormulas.report(origin, 'formulas with no stored value', `They count as empty. ${advice}`);
    if (this.workbook.awaitsCalculation && !this.hasComputedFormula)
      this.zeroFormulas.report(origin, 'formulas that were never computed', `They count as 0. ${advice}`);
    this.errors.report(origin, 'cells with an error, such as #N/A', 'They count as empty');
    this.hiddenRows.report(origin, 'hidden rows', 'They are read like the others');
  }

  private startRow(line: number): void {
    if (!(line > this.record.line && line <= LAST_ROW)) throw new Error(`row ${line} is out of place`);
    this.record = { cells: [], typed: [], line, lineCount: 1 };
  }

  private checkFormula(type: string | undefined, value: string | undefined): void {
    if (value === undefined || (value === '' && type !== 'str')) this.unsavedFormulas.add(this.record.line);
    else if (value === '0') this.zeroFormulas.add(this.record.line);
    else this.hasComputedFormula = true;
  }

  private takeCell(column: number, { t: type = 'n', s: style }: Attributes, value: string): void {
    const { record, workbook } = this;
    if (type === 'e') return this.errors.add(record.line);
    if (type !== 'n') {
      const text = this.textOf(type, value);
      return text === '' ? undefined : this.set(record, column, text);
    }
    const number = Number(value);
    if (!Number.isFinite(number)) return this.set(record, column, cellText(value));
    const format = workbook.formats[Number(style ?? 0)] ?? GENERAL;
    // A long id has more digits than a double.
    if (format === GENERAL && /^\d{16,}$/.test(value)) return this.set(record, column, value, number);
    if (!format.isDate) return this.set(record, column, format.show(number), number);
    const day = workbook.countsFrom1904 && number >= 1 ? number + DAY_OF_1904 : number;
    this.set(record, column, format.show(day), new Date(Math.round((day - DAY_OF_1970) * DAY_MILLISECONDS)));
  }

  private textOf(type: string, value: string): string {
    if (type === 'b') return String(value === '1' || value === 'true');
    if (type === 'd') return value.replace(/T00:00:00(\.0+)?Z?$/, '');
    if (type !== 's') return type === 'inlineStr' ? value : cellText(value);
    const shared = this.workbook.strings[Number(value)];
    if (shared === undefined) throw new Error(`shared string ${value} is missing`);
    return shared;
  }
}
