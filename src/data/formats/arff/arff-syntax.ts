// The lines of an ARFF file, taken apart.
import { InputError } from '../../../runtime/errors.js';
import { show } from '../../row.js';
import { ESCAPED } from '../../text/escape.js';

export interface Attribute {
  readonly name: string;
  readonly type: 'numeric' | 'nominal' | 'string' | 'date';
  /** Of a nominal attribute, in their order. */
  readonly values: readonly string[];
}

export interface Instance {
  /** By the index of the attribute; null is `?`. A sparse instance lists only some. */
  readonly values: Map<number, string | null>;
  readonly weight: string | undefined;
}

const BARE_WORD = /[^\s,{}%]*/y;
/** Weka would want quotes around a value with a space in it, but people leave them out. */
const BARE_VALUE = /[^\t,{}%]*/y;
const SPACE = /\s*/y;

class Scanner {
  private at = 0;

  constructor(private readonly line: string) {}

  /** The next character that is no space; nothing at the line's end or its comment. */
  peek(): string {
    this.match(SPACE);
    return this.line[this.at] === '%' ? '' : this.line.charAt(this.at);
  }

  skip(character: string): boolean {
    const isThere = this.peek() === character;
    if (isThere) this.at++;
    return isThere;
  }

  /** A quoted or bare token; null for a bare `?`. */
  token(bare = BARE_WORD): string | null {
    const quote = this.peek();
    if (quote === '"' || quote === "'") return this.quoted(quote);
    const text = this.match(bare).trim();
    return text === '?' ? null : text;
  }

  /** Reads items up to `closer`, which is '' for the end of the line. */
  list(closer: string, readItem: () => void): void {
    while (!this.skip(closer)) {
      const before = this.at;
      readItem();
      this.skip(',');
      if (this.at === before)
        throw new InputError(this.peek() === '' ? `"${closer}" is missing` : `${show(this.peek())} is out of place`);
    }
  }

  private match(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const text = pattern.exec(this.line)?.[0] ?? '';
    this.at += text.length;
    return text;
  }

  private quoted(quote: string): string {
    const { line } = this;
    const start = ++this.at;
    while (this.at < line.length && line[this.at] !== quote) this.at += line[this.at] === '\\' ? 2 : 1;
    if (this.at >= line.length) throw new InputError('a quote opens here and never closes');
    return line.slice(start, this.at++).replace(/\\(.)/g, (_, character) => ESCAPED[character] ?? character);
  }
}

/** @param declaration - what follows `@attribute`. */
export function parseAttribute(declaration: string): Attribute {
  const scanner = new Scanner(declaration);
  const name = scanner.token() ?? '?';
  if (scanner.skip('{')) {
    const values: string[] = [];
    const bare = declaration.includes(',') ? BARE_VALUE : BARE_WORD;
    scanner.list('}', () => values.push(scanner.token(bare) ?? '?'));
    return { name, type: 'nominal', values };
  }
  const type = (scanner.token() ?? '').toLowerCase();
  if (/^(numeric|real|integer)(\[|$)/.test(type)) return { name, type: 'numeric', values: [] };
  if (type === 'string' || type === 'date') return { name, type, values: [] };
  throw new InputError(
    `the attribute ${show(name)} must be numeric, string, date or a {list} of values, got ${show(type)}`,
  );
}

export function parseInstance(line: string, width: number): Instance {
  const scanner = new Scanner(line);
  const values = new Map<number, string | null>();
  if (scanner.skip('{')) {
    scanner.list('}', () => {
      const index = scanner.token() ?? '?';
      if (index === '') return;
      if (!/^\d+$/.test(index) || Number(index) >= width)
        throw new InputError(`an index must be a whole number from 0 to ${width - 1}, got ${show(index)}`);
      if (values.has(Number(index))) throw new InputError(`the index ${index} is given twice`);
      values.set(Number(index), scanner.token(BARE_VALUE));
    });
    scanner.skip(',');
  } else {
    const bare = width === 1 || line.includes(',') ? BARE_VALUE : BARE_WORD;
    while (!'{}'.includes(scanner.peek()) && values.size <= width) {
      values.set(values.size, scanner.token(bare));
      scanner.skip(',');
    }
    if (values.size !== width)
      throw new InputError(
        `the row has ${values.size > width ? 'more' : values.size} values, but there are ${width} attributes`,
      );
  }
  const weight = scanner.skip('{') ? (scanner.token() ?? '?') : undefined;
  if ((weight !== undefined && !scanner.skip('}')) || scanner.peek() !== '')
    throw new InputError('the row goes on after its last value');
  return { values, weight };
}
