import { MAX_JSON_DEPTH, MAX_ROW_CHARACTERS, ROW_LIMIT_TEXT } from '../../limits.js';
import { show } from '../../row.js';
import type { Origin } from '../../text/origin.js';

const NEWLINE = 0x0a;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const STRING_AND_ANY_NAN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:\s*NaN)?/g;

function indexOrEnd(text: string, character: string, from: number): number {
  const index = text.indexOf(character, from);
  return index < 0 ? text.length : index;
}

interface JsonListener {
  onValue(value: unknown, line: number): void;
  onBlankLine(line: number): void;
  /** A field held `NaN`, as Python writes a missing value. It is read as null. */
  onNaN(name: string, line: number): void;
}

/**
 * Cuts a stream into JSON values, for JSON.parse to read one at a time: the elements of one outer array,
 * or values that follow each other, as in JSON Lines. So a file may be far larger than a string can be.
 */
export class JsonValueSplitter {
  line = 1;
  private lineIsBlank = true;
  private inComment = false;
  private place: 'beforeArray' | 'inArray' | 'outside';
  private commaIsDue = false;

  /** Of the value being read; 0 between values. */
  private startLine = 0;
  private earlierPieces = '';
  private depth = 0;
  private inString = false;
  private afterBackslash = false;
  /** Whether each value so far had one line. Then a line that ends inside a value is a broken one. */
  private isOnePerLine: boolean | undefined;
  /** In the current piece. */
  private nextQuote = -1;
  private nextBackslash = -1;
  private nextNewline = -1;

  constructor(
    isOneArray: boolean,
    private readonly origin: Origin,
    private readonly listener: JsonListener,
  ) {
    this.place = isOneArray ? 'beforeArray' : 'outside';
  }

  /** Whether each value is on one line. The caller may then parse some lines itself, and add their number to `line`. */
  get isJsonLines(): boolean {
    return this.place === 'outside' && this.isOnePerLine === true;
  }

  push(text: string | null): void {
    if (text === null) {
      if (this.startLine > 0) throw this.invalid('the value that starts here is cut off');
      if (this.place === 'inArray')
        throw this.origin.error('the JSON array never closes: the file is cut off', this.line);
      return;
    }
    this.nextQuote = this.nextBackslash = this.nextNewline = -1;
    for (let at = 0; at < text.length;)
      at = this.startLine > 0 ? this.continueValue(text, at) : this.stepBetweenValues(text, at);
  }

  private stepBetweenValues(text: string, at: number): number {
    const character = text[at];
    if (character === '\n') {
      if (this.lineIsBlank && this.place === 'outside' && this.isOnePerLine !== false)
        this.listener.onBlankLine(this.line);
      this.line++;
      this.lineIsBlank = true;
      this.inComment = false;
      return at + 1;
    }
    if (character === ' ' || this.inComment || character.trim() === '') return at + 1;
    // Comment lines, and the fence of a block pasted from Markdown.
    this.inComment = this.lineIsBlank && '#/`'.includes(character);
    this.lineIsBlank = false;
    if (this.inComment) return at + 1;
    if (character === '[' && this.place === 'beforeArray') this.place = 'inArray';
    else if (character === ']' && this.place === 'inArray')
      [this.place, this.commaIsDue, this.isOnePerLine] = ['beforeArray', false, false];
    else if (character === ',') this.commaIsDue = false;
    else if (!'{["'.includes(character) || this.place === 'beforeArray' || this.commaIsDue) {
      const expected = this.commaIsDue
        ? 'a comma'
        : this.place === 'beforeArray'
          ? 'nothing outside the array'
          : 'an object';
      throw this.origin.error(
        `not valid JSON: expected ${expected}, got ${show(text.slice(at, at + 20).split('\n')[0])}`,
        this.line,
      );
    } else {
      this.startLine = this.line;
      return at;
    }
    return at + 1;
  }

  private continueValue(text: string, start: number): number {
    let { depth, inString, afterBackslash } = this;
    for (let at = start; at < text.length; at++) {
      if (inString && !afterBackslash) at = this.endOfPlainText(text, at);
      if (at === text.length) break;
      const code = text.charCodeAt(at);
      if (code === NEWLINE) {
        if (inString) throw this.origin.error('not valid JSON: the line ends inside a string', this.line);
        if (this.isOnePerLine && this.place === 'outside')
          throw this.invalid('the line ends before its brackets close');
        this.line++;
        continue;
      }
      if (inString) {
        inString = afterBackslash || code !== QUOTE;
        afterBackslash = !afterBackslash && code === BACKSLASH;
      } else if (code === QUOTE) inString = true;
      else if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) depth--;
      else if ((code === OPEN_OBJECT || code === OPEN_ARRAY) && ++depth > MAX_JSON_DEPTH)
        throw this.origin.error(
          `the JSON is nested deeper than the limit of ${MAX_JSON_DEPTH} levels, or a bracket is not closed`,
          this.startLine,
        );
      if (depth === 0 && !inString) {
        this.finishValue(this.joined(text.slice(start, at + 1)));
        return at + 1;
      }
    }
    Object.assign(this, { depth, inString, afterBackslash, earlierPieces: this.joined(text.slice(start)) });
    return text.length;
  }

  /** The next quote, backslash or line end. Searching is several times quicker than looking at each character. */
  private endOfPlainText(text: string, at: number): number {
    if (this.nextBackslash < at) this.nextBackslash = indexOrEnd(text, '\\', at);
    if (this.nextNewline < at) this.nextNewline = indexOrEnd(text, '\n', at);
    if (this.nextQuote < at) this.nextQuote = indexOrEnd(text, '"', at);
    return Math.min(this.nextQuote, this.nextBackslash, this.nextNewline);
  }

  private joined(piece: string): string {
    if (this.earlierPieces.length + piece.length <= MAX_ROW_CHARACTERS) return this.earlierPieces + piece;
    throw this.origin.error(
      `one JSON value is longer than ${ROW_LIMIT_TEXT}. Write the rows as JSON Lines, or as one array`,
      this.startLine,
    );
  }

  private finishValue(source: string): void {
    this.listener.onValue(this.parse(source), this.startLine);
    this.isOnePerLine ??= this.line === this.startLine;
    this.commaIsDue = this.place === 'inArray';
    this.startLine = this.depth = 0;
    this.inString = this.afterBackslash = false;
    this.earlierPieces = '';
  }

  private parse(source: string): unknown {
    try {
      return JSON.parse(source);
    } catch (error) {
      try {
        return JSON.parse(
          source.replace(STRING_AND_ANY_NAN, (whole, name, nan) => {
            if (nan) this.listener.onNaN(name.slice(1, -1), this.startLine);
            return nan ? `${name}:null` : whole;
          }),
        );
      } catch {
        throw this.invalid((error as Error).message);
      }
    }
  }

  private invalid(cause: string): Error {
    return this.origin.error(`not valid JSON: ${cause}`, this.startLine);
  }
}
