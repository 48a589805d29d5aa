import { withRoom } from '../../runtime/grow.js';
import { LARGEST_FLOAT32 } from '../row-featurizer.js';
import { show } from '../row.js';
import { LineBuffer } from '../text/line-buffer.js';
import { DECIMAL_NUMBER } from './numbers.js';
import { BLANK_ROW, type Parser, type ParserContext } from './parser.js';

const TAB = 0x09, NEWLINE = 0x0a, SPACE = 0x20, HASH = 0x23, COMMA = 0x2c, MINUS = 0x2d, POINT = 0x2e, ZERO = 0x30, COLON = 0x3a;
/** Up to this many digits are a double exactly, and so are these powers: their quotient is correctly rounded. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

export const XC_HEADER = /^\s*(\d+)\s+\d+\s+\d+\s*(#.*)?$/;

const isDigit = (byte: number): boolean => (byte - ZERO) >>> 0 < 10;
const endsToken = (byte: number): boolean => byte === SPACE || byte === NEWLINE || byte === TAB || byte === HASH;

/**
 * Reads XC and LibSVM: `label,label id:value id:value`, with an optional header of three counts.
 * Plain decimals are read straight from the bytes; any other token goes to `takeToken`, which is thorough.
 */
export class XcParser implements Parser {
  private readonly lines: LineBuffer;
  private readonly decoder = new TextDecoder();
  private bytes = new Uint8Array(0);
  private line = 1;
  private rowCount = 0;
  private promisedRows: number | undefined;

  private labels: number[] = [];
  private ids: number[] = [];
  private values: number[] = [];
  private labelMayFollow = true;

  constructor(private readonly context: ParserContext) {
    this.lines = new LineBuffer(context.origin);
  }

  push(text: string | null): void {
    const block = this.lines.take(text, this.line);
    this.bytes = withRoom(this.bytes, 3 * block.length);
    const end = new TextEncoder().encodeInto(block, this.bytes).written;
    for (let at = 0; at < end; this.line++) {
      const mayBeHeader = this.rowCount === 0 && this.promisedRows === undefined;
      at = (mayBeHeader && this.takeHeader(at)) || this.takeLine(at);
    }
    if (text === null && this.promisedRows !== undefined && this.promisedRows !== this.rowCount) {
      const doubt = this.promisedRows > this.rowCount ? '; it may be cut short' : '';
      this.context.origin.warn(`its header promises ${this.promisedRows} rows, but it has ${this.rowCount}${doubt}`);
    }
  }

  /** Returns the start of the next line, or 0 if this line is no header. */
  private takeHeader(start: number): number {
    const end = this.bytes.indexOf(NEWLINE, start);
    const header = XC_HEADER.exec(this.textOf(start, end));
    if (!header) return 0;
    this.promisedRows = Number(header[1]);
    return end + 1;
  }

  /** Returns the start of the next line. */
  private takeLine(start: number): number {
    const { bytes } = this;
    const labels: number[] = (this.labels = []);
    const ids: number[] = (this.ids = []);
    const values: number[] = (this.values = []);
    this.labelMayFollow = true;
    let at = start;
    let byte = bytes[at];
    for (;;) {
      while (byte === SPACE || byte === TAB) byte = bytes[++at];
      if (byte === NEWLINE || byte === HASH) break;
      const tokenStart = at;
      let id = 0;
      for (; isDigit(byte); byte = bytes[++at]) id = id * 10 + (byte - ZERO);
      if (at > tokenStart && at - tokenStart <= EXACT_DIGITS) {
        if (byte === COLON) {
          const isNegative = bytes[++at] === MINUS;
          if (isNegative) at++;
          let whole = 0;
          let digits = 0;
          let decimals = 0;
          for (byte = bytes[at]; isDigit(byte); byte = bytes[++at], digits++) whole = whole * 10 + (byte - ZERO);
          if (byte === POINT) for (byte = bytes[++at]; isDigit(byte); byte = bytes[++at], decimals++) whole = whole * 10 + (byte - ZERO);
          if (endsToken(byte) && digits + decimals > 0 && digits + decimals <= EXACT_DIGITS) {
            ids.push(id);
            values.push((isNegative ? -whole : whole) / POWERS_OF_TEN[decimals]);
            continue;
          }
        } else if (this.labelMayFollow && ids.length === 0 && (byte === COMMA || endsToken(byte))) {
          labels.push(id);
          this.labelMayFollow = byte === COMMA;
          if (byte === COMMA) byte = bytes[++at];
          continue;
        }
      }
      while (!endsToken(byte)) byte = bytes[++at];
      // Such white space as the no-break space is only seen once decoded.
      for (const token of this.textOf(tokenStart, at).split(/\s+/)) if (token !== '') this.takeToken(token);
    }
    if (labels.length + ids.length > 0) {
      this.rowCount++;
      this.context.emit({ labels, features: { ids, values } }, this.line);
    } else if (byte === NEWLINE) this.context.emit(BLANK_ROW, this.line);
    return (byte === NEWLINE ? at : bytes.indexOf(NEWLINE, at)) + 1;
  }

  private takeToken(token: string): void {
    const colon = token.indexOf(':');
    if (colon < 0) return this.takeLabels(token);
    const id = token.slice(0, colon);
    const value = token.slice(colon + 1).replace('\u2212', '-');
    if (id === 'qid') return;
    if (!/^\d+$/.test(id)) throw this.error(`${show(token)} must be id:value, with a whole number as its id`);
    if (!Number.isSafeInteger(Number(id))) throw this.error(`the feature id ${show(id)} is over the limit of 2^53 − 1`);
    if (value === '') throw this.error(`feature ${id} has no value after its colon`);
    if (!DECIMAL_NUMBER.test(value)) {
      const hint = /^-?\d+,\d+$/.test(value) ? '; this format takes a decimal point' : '';
      throw this.error(`feature ${id} must be a finite number, got ${show(value)}${hint}`);
    }
    if (Math.abs(Number(value)) > LARGEST_FLOAT32) throw this.error(`feature ${id} must be within ±3.4e38, got ${show(value)}`);
    this.ids.push(Number(id));
    this.values.push(Number(value));
  }

  private takeLabels(token: string): void {
    if (this.ids.length > 0 || !(this.labelMayFollow || token.startsWith(',')))
      throw this.error(`expected id:value, got ${show(token)}. Labels come first, with commas between them`);
    for (const label of token.replaceAll('\u2212', '-').split(',')) {
      if (label === '') continue;
      if (!DECIMAL_NUMBER.test(label) || Math.abs(Number(label)) > Number.MAX_SAFE_INTEGER)
        throw this.error(`a label in an XC or LibSVM file must be a number below 2^53, got ${show(label)}. For another format, use --format`);
      this.labels.push(Number(label));
    }
    this.labelMayFollow = token.endsWith(',');
  }

  private textOf(start: number, end: number): string {
    return this.decoder.decode(this.bytes.subarray(start, end));
  }

  private error(cause: string): Error {
    return this.context.origin.error(cause, this.line);
  }
}
