import type { ScannedRows } from '../scanned-rows.js';
import type { Purpose, ReadOptions } from '../read-options.js';
import type { Reading } from '../reading.js';
import type { Row } from '../row.js';
import type { Origin } from '../text/origin.js';

/** Stands for a blank line, when predicting. */
export const BLANK_ROW: Row = Object.freeze({});

/** How many rows are looked at to tell what each column holds. */
export const SURVEYED_ROWS = 1000;

export interface RowExtras {
  /** The values of the columns in `purpose.keep`. */
  readonly kept?: readonly unknown[];
  readonly weight?: number;
  /** Of a row that was made from an event: how many more its user has. */
  readonly laterEvents?: number;
}

/** What a parser has detected about a file. */
export interface Findings extends Reading {
  readonly columns?: readonly string[];
  readonly sheets?: readonly string[];
  /** The columns in `purpose.keep`, as the file spells them. */
  readonly keptNames?: readonly string[];
}

export interface ParserContext {
  readonly origin: Origin;
  readonly options: ReadOptions;
  readonly purpose: Purpose;
  emit(row: Row, line: number, extras?: RowExtras): void;
  /** The rows are valid only during the call. */
  emitScanned(rows: ScannedRows, firstLine: number): void;
  /** Reports what has been detected, as soon as it is known. */
  note(facts: Findings): void;
  /** The text of the file in which Mulan lists an ARFF file's labels: that at `path`, or else any beside this one. */
  readonly companionXml?: (path?: string) => string | undefined;
}

export type RowSink = Pick<ParserContext, 'emit' | 'emitScanned' | 'note'>;

/** Reads one format from a stream of text whose lines end in "\n". */
export interface Parser {
  /** Takes the next piece, cut anywhere, and emits the rows that it completes. Null ends the stream. */
  push(text: string | null): void;
}
