import { InputError } from '../../../runtime/errors.js';
import { type Row, show } from '../../row.js';
import { rolesFilled } from '../columns.js';
import { MissingValues } from '../numbers.js';
import { BLANK_ROW, type Parser, type ParserContext, SURVEYED_ROWS } from '../parser.js';
import { featuresOf, isObject, type JsonObject, valueAtPath } from './json-contents.js';
import type { PlainRows } from './json-fields.js';
import { JsonScanner } from './json-scanner.js';
import { rowsOfTable } from './json-tables.js';
import { JsonValueSplitter } from './json-values.js';
import { ObjectRows } from './object-rows.js';
import { findWrapping, type Wrapping } from './wrapped-rows.js';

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
  private rows?: ObjectRows;
  private wrapping?: Wrapping;
  private plain?: PlainRows;
  private scanner?: JsonScanner;
  /** Rises with each line that the kernel reads, and falls with each other. Below 0 the kernel is not worth trying. */
  private scanBudget = 1000;

  constructor(
    private readonly context: ParserContext,
    private readonly isOneArray: boolean,
  ) {
    this.splitter = new JsonValueSplitter(isOneArray, context.origin, {
      onValue: (value, line) => this.onValue(value, line),
      onBlankLine: (line) => (this.rows ? context.emit(BLANK_ROW, line) : this.hold(BLANK_ROW, line)),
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
    if (text !== null) return;
    this.missing.report(this.context.origin);
    this.rows?.end();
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

  private onValue(value: unknown, line: number): void {
    if (!this.rows) return this.hold(value, line);
    for (const found of this.unwrap(value, line)) this.take(found);
  }

  private unwrap(value: unknown, line: number): Found[] {
    const items = this.wrapping && valueAtPath(value, this.wrapping.steps);
    return Array.isArray(items)
      ? items.map((item, index) => ({ value: item, line, place: index + 1 }))
      : [{ value, line }];
  }

  private hold(value: unknown, line: number): void {
    const { options } = this.context;
    const isFirst = !this.held.some((found) => found.value !== BLANK_ROW && isObject(found.value));
    if (value !== BLANK_ROW) {
      const first = isFirst && isObject(value) ? value : undefined;
      if (first) this.wrapping = findWrapping(first, options);
      this.table = first && !this.wrapping && !this.isOneArray ? rowsOfTable(first, options) : undefined;
    }
    for (const found of this.unwrap(value, line)) this.held.push(found);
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
    const { context, wrapping } = this;
    const options = wrapping?.options ?? context.options;
    // The first row sets the pattern, so a guess must not rest on one that lacks its text or its label.
    const complete = sample.filter((object) => rolesFilled(Object.keys(object), options) === 2);
    if (2 * complete.length > sample.length) sample.unshift(...sample.splice(sample.indexOf(complete[0]), 1));
    this.rows = new ObjectRows(sample, { ...context, options }, this.missing);
    if (!wrapping) this.plain = this.rows.plain;
  }

  private take(found: Found): void {
    const { value, line } = found;
    try {
      if (value === BLANK_ROW) this.context.emit(BLANK_ROW, line);
      else if (isObject(value)) this.rows!.take(value, line);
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

  private bareRowOf(value: unknown): Row {
    const { options, purpose } = this.context;
    if (typeof value !== 'string' && !Array.isArray(value))
      throw new InputError(`a row must be an object, got ${show(value)}`);
    if (purpose.keep || options.weights !== undefined)
      throw new InputError(`the row is ${show(value)}, with no fields for ${purpose.keep ? '--keep' : '--weights'}`);
    return typeof value === 'string' ? { labels: [], text: value } : { labels: [], features: featuresOf(value, false) };
  }
}
