import type { Parser, ParserContext } from '../parser.js';
import type { TableLayout } from './table-layout.js';
import { RecordSplitter } from './table-records.js';
import { TableRows } from './table-rows.js';

/** Reads CSV, TSV and their kin. */
export class TableParser implements Parser {
  private readonly splitter: RecordSplitter;
  private readonly rows: TableRows;

  constructor(context: ParserContext, layout: TableLayout) {
    const { delimiter, quotes } = layout.dialect;
    context.note({ delimiter, quotes: quotes ? context.options.quotes : false });
    this.splitter = new RecordSplitter(layout, context.origin, context.options.quotes === true);
    this.rows = new TableRows(context, layout, delimiter);
  }

  push(text: string | null): void {
    this.rows.take(this.splitter.take(text));
    if (text === null) this.rows.end();
  }
}
