import { type Options, parse } from 'csv-parse/sync';
import { MAX_COLUMNS, MAX_ROW_CHARACTERS, ROW_LIMIT_TEXT } from '../../limits.js';
import { LineBuffer } from '../../text/line-buffer.js';
import { countLineEnds } from '../../text/line-ends.js';
import type { Origin } from '../../text/origin.js';

export interface Dialect {
  readonly delimiter: string;
  readonly quotes: boolean;
}

export interface TableRecord {
  /** Trimmed. */
  readonly cells: string[];
  readonly line: number;
  /** More than 1 where a quoted cell holds line breaks. */
  readonly lineCount: number;
  /** In a sheet: the values of the cells that hold a number or a date, whose `cells` are only how they are shown. */
  readonly typed?: (number | Date | undefined)[];
}

/** After `"b" ,` the quotes are still on the cell. Those of `"Yes" or "no" ,` belong there. */
function withoutLeftQuotes(cell: string): string {
  const trimmed = cell.trimEnd();
  const inner = trimmed.slice(1, -1);
  return trimmed !== cell && trimmed.length > 1 && trimmed.endsWith('"') && !/^[^"]*[^\s"]"/.test(inner) ? inner : cell;
}

/** Splits whole lines into records, up to one whose quote is still open. */
export function splitRecords(block: string, { delimiter, quotes }: Dialect, firstLine: number): TableRecord[] {
  const options: Options = {
    delimiter,
    quote: quotes ? '"' : false,
    record_delimiter: '\n',
    // People type `a, "b"`, and leave quotes inside a cell undoubled.
    ltrim: true,
    relax_quotes: true,
    relax_column_count: true,
    skip_records_with_error: true,
  };
  let line = firstLine;
  return parse(block, options).map((raw) => {
    const lineCount = raw.reduce((count, cell) => count + countLineEnds(cell), 1);
    const cells = raw.map((cell) => (quotes && cell[0] === '"' ? withoutLeftQuotes(cell) : cell).trim());
    return { cells, line: (line += lineCount) - lineCount, lineCount };
  });
}

export function checkColumnCount(block: string, delimiter: string, origin: Origin, firstLine: number): void {
  if (block.length < MAX_COLUMNS) return;
  const tooWide = block
    .split('\n')
    .findIndex((line) => !line.includes('"') && line.split(delimiter, MAX_COLUMNS + 1).length > MAX_COLUMNS);
  if (tooWide >= 0)
    throw origin.error(
      `the row has more columns than the limit of ${MAX_COLUMNS.toLocaleString('en')}`,
      firstLine + tooWide,
    );
}

const STRAY_QUOTE_ADVICE = 'Close it, or give --no-quotes if " is an ordinary character here';

/** Cuts a stream of text into a table's records. */
export class RecordSplitter {
  private readonly lines: LineBuffer;
  /** The lines of a record whose quote is still open. */
  private open = '';
  private openLines = 0;
  private lengthLastTried = 0;
  private hasUntriedQuote = false;
  private line = 1;
  private readonly dialect: Dialect;
  private readonly width: number;
  private hasWarned = false;

  /** @param trustsQuotes - whether the user vouches for cells that look like swallowed rows. */
  constructor(
    { dialect, names }: { dialect: Dialect; names: readonly string[] },
    private readonly origin: Origin,
    private readonly trustsQuotes: boolean,
  ) {
    this.dialect = dialect;
    this.width = names.length;
    this.lines = new LineBuffer(origin);
  }

  take(text: string | null): TableRecord[] {
    const added = this.lines.take(text, this.line + this.openLines);
    const block = this.open + added;
    this.hasUntriedQuote ||= added.includes('"');
    // Trying a long open record again for every piece would take quadratic time.
    const isCheap = this.lengthLastTried < 1 << 16 || block.length > 2 * this.lengthLastTried;
    const mustKnow = text === null || block.length > MAX_ROW_CHARACTERS;
    const isWorthTrying = this.open === '' || (this.hasUntriedQuote && (isCheap || mustKnow));
    this.openLines += countLineEnds(added);
    this.open = block;
    const records = isWorthTrying ? this.takeClosedRecords(block) : [];
    if (this.open.length > MAX_ROW_CHARACTERS)
      throw this.origin.error(`a quote is still open after ${ROW_LIMIT_TEXT}. ${STRAY_QUOTE_ADVICE}`, this.line);
    if (text === null && this.open !== '')
      throw this.origin.error(`a quote opens here and never closes. ${STRAY_QUOTE_ADVICE}`, this.line);
    return records;
  }

  private takeClosedRecords(block: string): TableRecord[] {
    checkColumnCount(block, this.dialect.delimiter, this.origin, this.line);
    const records = splitRecords(block, this.dialect, this.line);
    let end = 0;
    for (const record of records) {
      const start = end;
      for (let count = 0; count < record.lineCount; count++) end = block.indexOf('\n', end) + 1;
      if (record.lineCount > 1) this.checkQuoting(record, block.slice(start, end));
      this.line += record.lineCount;
      this.openLines -= record.lineCount;
    }
    this.open = block.slice(end);
    this.lengthLastTried = this.open.length;
    this.hasUntriedQuote = false;
    return records;
  }

  /** A stray quote swallows the rows up to the next quote, so a cell that spans lines must be quoted strictly. */
  private checkQuoting({ cells, line }: TableRecord, source: string): void {
    const isStray = (cell: string): boolean => {
      if (!cell.includes('\n')) return false;
      const at = source.indexOf(cell.replaceAll('"', '""'));
      return at < 0 || !source.slice(0, at).trimEnd().endsWith('"');
    };
    if (cells.some(isStray))
      throw this.origin.error(`a quote opens here and runs on into the next rows. ${STRAY_QUOTE_ADVICE}`, line);
    if (this.dialect.delimiter === '\t' && !this.trustsQuotes) this.checkSwallowedRows(source, line);
  }

  /** Many TSV files use no quoting. A quoted cell whose lines each have the table's number of tabs is probably rows. */
  private checkSwallowedRows(source: string, line: number): void {
    const lines = source.split('\n').filter((text) => text !== '');
    const rows = lines.filter((text) => text[0] !== '\t' && text.split('\t').length === this.width);
    if (this.width < 2 || rows.length < 0.8 * lines.length) return;
    const doubt =
      'a quote opens here and runs on over lines that look like rows. ' +
      'Give --no-quotes if they are, or --quotes if they are one cell';
    if (lines.length > 2) throw this.origin.error(doubt, line);
    if (!this.hasWarned) this.origin.warn(doubt, line);
    this.hasWarned = true;
  }
}
