import { OptionError } from '../../runtime/errors.js';
import { LineBuffer } from '../text/line-buffer.js';
import { BLANK_ROW, type Parser, type ParserContext } from './parser.js';
import { parseXcLine } from './xc-line.js';
import { XcScanner } from './xc-scanner.js';

export const XC_HEADER = /^\s*(\d+)\s+\d+\s+\d+\s*(#.*)?$/;

/** Reads XC and LibSVM: `label,label id:value id:value`, with an optional header of three counts. */
export class XcParser implements Parser {
  private readonly lines: LineBuffer;
  private readonly scanner: XcScanner;
  private line = 1;
  private rowCount = 0;
  private promisedRows: number | undefined;

  constructor(private readonly context: ParserContext) {
    if (context.purpose.keep)
      throw new OptionError(`--keep needs columns, and ${context.origin.name} is read as XC or LibSVM, which has none`);
    this.lines = new LineBuffer(context.origin);
    this.scanner = new XcScanner(!context.purpose.asFloat32);
  }

  push(text: string | null): void {
    const { scanner, context } = this;
    scanner.load(this.lines.take(text, this.line));
    while (!scanner.isDone) {
      const rows = scanner.takePlainRows();
      if (rows.count > 0) context.emitScanned(rows, this.line);
      this.line += rows.count;
      this.rowCount += rows.count;
      if (!scanner.isDone) this.takeOtherLine(scanner.takeLine(), this.line++);
    }
    if (text === null && this.promisedRows !== undefined && this.promisedRows !== this.rowCount) {
      const doubt = this.promisedRows > this.rowCount ? '; it may be cut short' : '';
      context.origin.warn(`its header promises ${this.promisedRows} rows, but it has ${this.rowCount}${doubt}`);
    }
  }

  private takeOtherLine(text: string, line: number): void {
    const { emit, origin } = this.context;
    const [content] = text.split('#', 1);
    if (content.trim() === '') return content === text ? emit(BLANK_ROW, line) : undefined;
    const header = this.rowCount === 0 && this.promisedRows === undefined ? XC_HEADER.exec(content) : null;
    if (header) {
      this.promisedRows = Number(header[1]);
      return;
    }
    origin.at(line, () => emit(parseXcLine(content), line));
    this.rowCount++;
  }
}
