import type { NumericRows } from '../numeric-rows.js';
import type { Purpose, ReadOptions } from '../read-options.js';
import type { Row } from '../row.js';
import type { Origin } from '../text/origin.js';

/** Stands for a blank line, when predicting. */
export const BLANK_ROW: Row = Object.freeze({});

export interface ParserContext {
  readonly origin: Origin;
  readonly options: ReadOptions;
  readonly purpose: Purpose;
  emit(row: Row, line: number): void;
  /** The rows are good only during the call. */
  emitNumeric(rows: NumericRows, firstLine: number): void;
}

/** Reads one format from a stream of text whose lines end in "\n". */
export interface Parser {
  /** Takes the next piece, cut anywhere, and emits the rows that it completes. Null ends the stream. */
  push(text: string | null): void;
}
