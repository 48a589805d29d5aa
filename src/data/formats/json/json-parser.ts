import { InputError } from '../../../runtime/errors.js';
import { checkFeatureValue } from '../../row-featurizer.js';
import { type Row, show } from '../../row.js';
import { checkWeight } from '../../row-weights.js';
import { rolesFilled } from '../columns.js';
import { isBlank } from '../labels/marks.js';
import { MissingValues } from '../numbers.js';
import { BLANK_ROW, type Parser, type ParserContext, type RowExtras, SURVEYED_ROWS } from '../parser.js';
import {
  featuresOf,
  isObject,
  type JsonObject,
  keptValue,
  listFeatureNames,
  textOf,
  unquoted,
} from './json-contents.js';
import { JsonFields, type PlainRows } from './json-fields.js';
import { JsonScanner } from './json-scanner.js';
import { rowsOfTable } from './json-tables.js';
import { JsonValueSplitter } from './json-values.js';

interface Found {
  readonly value: unknown;
  readonly line: number;
  /** Counted from 1, for the rows of one wrapping object, which share its line. */
  readonly place?: number;
}

/** Reads JSON and JSON Lines. A row is an object; a bare string is a text, and a bare array a dense vector. */
export class JsonParser implements Parser {
  private readonly splitter: JsonValueSplitter;
  private readonly missing = new MissingValues();
  /** The values of the first piece that has objects, held back until all of them can be surveyed. */
  private held: Found[] = [];
  /** The rows of the first value, if it looks like a whole table. It is one unless another value follows. */
  private table?: JsonObject[];
  private fields: JsonFields | undefined;
  private arraysAreNames = false;
  private plain?: PlainRows;
  private scanner?: JsonScanner;
  /** Rises with each line that the kernel reads, and falls with each other. Below 0 the kernel is not worth trying. */
  private scanBudget = 1000;

  constructor(
    private readonly context: ParserContext,
    private readonly isOneArray: boolean,
  ) {
    this.splitter = new JsonValueSplitter(isOneArray, context.origin, {
      onValue: (value, line) => (this.fields ? this.take({ value, line }) : this.hold(value, line)),
      onBlankLine: (line) => (this.fields ? context.emit(BLANK_ROW, line) : this.hold(BLANK_ROW, line)),
      onNaN: (name, line) => this.missing.add(name, 'NaN', line),
    });
  }

  push(text: string | null): void {
    try {
      if (text && this.plain && this.splitter.isJsonLines) this.scan(text, this.plain);
      else this.splitter.push(text);
      if (text === null && this.table) this.openTable(this.table);
    } finally {
      // The rows before a broken one still count.
      if (!this.table) this.release();
    }
    if (text === null) this.missing.report(this.context.origin);
  }

  /** Reads whole lines with the kernel. The splitter gets those that it declines, and the piece's partial lines. */
  private scan(text: string, { shape, namesOf }: PlainRows): void {
    const { splitter, context } = this;
    const scanner = (this.scanner ??= new JsonScanner(shape, namesOf));
    const start = text.indexOf('\n') + 1;
    const end = text.lastIndexOf('\n') + 1;
    splitter.push(text.slice(0, start));
    scanner.load(text.slice(start, end));
    while (!scanner.isDone) {
      const rows = scanner.takePlainRows();
      if (rows.count > 0) context.emitScanned(rows, splitter.line);
      splitter.line += rows.count;
      this.scanBudget += rows.count;
      if (scanner.isDone) break;
      splitter.push(`${scanner.takeLine()}\n`);
      if (--this.scanBudget < 0) this.plain = undefined;
    }
    splitter.push(text.slice(end));
  }

  private hold(value: unknown, line: number): void {
    const isFirst = !this.held.some((found) => found.value !== BLANK_ROW && isObject(found.value));
    const wrapped = isFirst ? this.wrappedRows(value) : undefined;
    if (value !== BLANK_ROW)
      this.table =
        isFirst && !wrapped && !this.isOneArray && isObject(value)
          ? rowsOfTable(value, this.context.options)
          : undefined;
    if (wrapped) for (const [index, item] of wrapped.entries()) this.held.push({ value: item, line, place: index + 1 });
    else this.held.push({ value, line });
    if (this.held.length >= SURVEYED_ROWS && !this.table) this.release();
  }

  private openTable(rows: JsonObject[]): void {
    const { line } = this.held.find(({ value }) => value !== BLANK_ROW)!;
    this.context.origin.warn(
      `its one object is read as a table of ${rows.length} rows. If it is one row, put it between [ and ]`,
    );
    this.held = rows.map((value, index) => ({ value, line, place: index + 1 }));
    this.table = undefined;
  }

  private release(): void {
    const { held } = this;
    this.held = [];
    const sample = held.filter(({ value }) => value !== BLANK_ROW && isObject(value)).slice(0, SURVEYED_ROWS);
    try {
      if (sample.length > 0) this.survey(sample.map(({ value }) => value as JsonObject));
    } catch (error) {
      throw this.placed(error, sample[0]);
    }
    for (const found of held) this.take(found);
  }

  private survey(sample: JsonObject[]): void {
    const fields = (this.fields = new JsonFields(sample, this.context));
    const { vector } = fields.of(sample[0]);
    const lists = vector === undefined ? [] : sample.map((object) => object[vector]).filter(Array.isArray);
    const { options, purpose, note } = this.context;
    this.arraysAreNames = options.like?.featureLists === true || listFeatureNames(lists);
    if (this.arraysAreNames) note({ featureLists: true });
    // Rows for a model may have `{ ids, values }` where the file has a record.
    if (purpose.asFloat32) this.plain = fields.plainRowsLike(sample[0]);
  }

  private take(found: Found): void {
    const { value, line } = found;
    try {
      if (value === BLANK_ROW) this.context.emit(BLANK_ROW, line);
      else if (isObject(value)) this.context.emit(this.rowOf(value, line), line, this.extrasOf(value));
      else this.context.emit(this.bareRowOf(value), line);
    } catch (error) {
      throw this.placed(error, found);
    }
  }

  private placed(error: unknown, { line, place }: Found): unknown {
    const { origin } = this.context;
    return place !== undefined && error instanceof InputError
      ? origin.error(`row ${place}: ${error.message}`)
      : origin.placed(error, line);
  }

  /** The rows of `{"data": [{…}, {…}]}`. */
  private wrappedRows(value: unknown): unknown[] | undefined {
    if (!isObject(value) || rolesFilled(Object.keys(value), this.context.options) === 2) return undefined;
    const hasRole = (row: unknown): boolean => isObject(row) && rolesFilled(Object.keys(row), this.context.options) > 0;
    const lists = Object.values(value).filter((item) => Array.isArray(item) && hasRole(item[0]));
    return lists.length === 1 && !('text' in value) ? (lists[0] as unknown[]) : undefined;
  }

  private bareRowOf(value: unknown): Row {
    const { options, purpose } = this.context;
    if (typeof value !== 'string' && !Array.isArray(value))
      throw new InputError(`a row must be an object, got ${show(value)}`);
    if (purpose.keep || options.weights !== undefined)
      throw new InputError(`the row is ${show(value)}, with no fields for ${purpose.keep ? '--keep' : '--weights'}`);
    return typeof value === 'string' ? { labels: [], text: value } : { labels: [], features: featuresOf(value, false) };
  }

  private rowOf(object: JsonObject, line: number): Row {
    const all = this.fields!;
    const fields = all.of(object);
    const labels = this.context.purpose.predicting
      ? []
      : fields.labels.reduce((found: string[], name) => found.concat(all.labelsOf(name, object[name])), []);
    const text = fields.text
      .map((name) => textOf(name, object[name]))
      .filter(Boolean)
      .join(' ');
    const row = fields.text.length > 0 ? { labels, text } : { labels };
    if (fields.vector !== undefined)
      return { ...row, features: featuresOf(object[fields.vector], this.listsNames(object[fields.vector])) };
    if (fields.numbers.length === 0) return row;
    const features: Record<string, number> = Object.create(null);
    for (const name of fields.numbers) {
      const held = object[name];
      if (!isBlank(held))
        features[name] = checkFeatureValue(name, typeof held === 'boolean' ? Number(held) : unquoted(held));
      else if (held) this.missing.add(name, held, line);
    }
    return { ...row, features };
  }

  /** To a model that takes no dense vector, strings can only be names. */
  private listsNames(value: unknown): boolean {
    const { input = 'dense' } = this.context.purpose;
    return (
      this.arraysAreNames ||
      (input !== 'dense' && Array.isArray(value) && value.every((item) => typeof item === 'string'))
    );
  }

  private extrasOf(object: JsonObject): RowExtras | undefined {
    const { kept, weight } = this.fields!;
    if (weight !== undefined) return { weight: checkWeight(unquoted(object[weight])) };
    return kept && { kept: kept.map((name) => keptValue(object, name)) };
  }
}
