// Lists as other programs print them into a cell: Python, NumPy, R, Postgres, JSON, and <one><after><another>.
import { InputError } from '../../../runtime/errors.js';
import { show } from '../../row.js';
import { ESCAPED } from '../../text/escape.js';

interface PrintedList {
  /** Strings, whole numbers, nulls, and arrays and objects of them. */
  readonly value: unknown;
  /** False for `[draft]` or `<unk>`, which may as well be one label with brackets in its name. */
  readonly isCertain: boolean;
}

const LIST_TYPES = 'array|tensor|frozenset|set|list|c|Index|dict_keys|WrappedArray|ArraySeq';
const callOf = (others: string): string => String.raw`(?:np\.|numpy\.)?(?:${LIST_TYPES}|${others})\(|ARRAY\[`;
const CALL = new RegExp(callOf(String.raw`str_|bool_?|u?int\d*|float\d*`), 'y');
const NESTED = /[[{]|\((?=\s*['"\d)])/y;
const QUOTED = /[ub]?(?:'((?:[^'\\]|\\.|'')*)'|"((?:[^"\\]|\\.)*)")(?=[\s,:\])}])/sy;
const OPENS_LIST = new RegExp(`^(?:[[({<'"]|${callOf('character|integer')})`);
const CLOSERS: Readonly<Record<string, string>> = { '[': ']', '(': ')', '{': '}' };
const SCALAR = /^([+-]?\d+(\.\d*)?(e[+-]?\d+)?L?|true|false|\.\.\.)$/i;

const MAX_DEPTH = 16;
/** Beyond this a regular expression for a quoted item may overflow the stack. */
const MAX_CHARACTERS = 1 << 20;

class NotAList extends Error {}
const NOT_PER_LIST = /* @__PURE__ */ new NotAList();

function unescaped(text: string): string {
  return text.replace(/\\(?:x([\da-f]{2})|u([\da-f]{4})|(['"\\/ntr]))/gi, (escape, byte, unit, character) => {
    if (character === undefined) return String.fromCharCode(parseInt(byte ?? unit, 16));
    return ESCAPED[character] ?? (/\w/.test(character) ? escape : character);
  });
}

/** `3`, `3.`, `3.0` and R's `3L` are one number. Anything else, such as `007`, stays as it is written. */
function scalarOf(word: string): string | number {
  if (word === '...') throw new InputError('the list was printed with "..." in place of some of its labels');
  const whole = /^(0|-?[1-9]\d{0,14})(\.0*|L)?$/.exec(word);
  return whole ? Number(whole[1]) : word;
}

class ListScanner {
  /** Whether some item was neither quoted nor a number. */
  hasWords = false;
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly separator: string | undefined,
  ) {}

  readWhole(): unknown {
    const opener = this.match(CALL)?.[0] ?? this.text[this.at++];
    const value = this.readGroup(opener, 0);
    if (this.at < this.text.length) throw NOT_PER_LIST;
    return value;
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text);
    if (found) this.at = pattern.lastIndex;
    return found;
  }

  private readGroup(opener: string, depth: number): unknown {
    const closer = CLOSERS[opener.at(-1)!];
    if (closer === undefined || depth > MAX_DEPTH) throw NOT_PER_LIST;
    const items: unknown[] = [];
    const entries: [string, unknown][] = [];
    for (this.match(/[\s,]*/y); this.text[this.at] !== closer; this.match(/[\s,]*/y)) {
      const next = this.readItems(opener, depth);
      if (opener === '{' && this.match(/\s*:\s*/y))
        entries.push([String(next[0]), this.readItems('{:', depth)[0] ?? null]);
      else for (const item of next) items.push(item);
    }
    this.at++;
    if (entries.length > 0 && items.length > 0) throw NOT_PER_LIST;
    return entries.length > 0 ? Object.fromEntries(entries) : items;
  }

  /** One item, or several where only spaces part them. */
  private readItems(opener: string, depth: number): unknown[] {
    // R prints the names of a vector's items.
    if (opener === 'c(' || opener === 'list(') this.match(/(?:[\w.]+|`[^`]*`) = /y);
    const nested = this.match(CALL) ?? this.match(NESTED);
    if (nested) return [this.readGroup(nested[0], depth + 1)];
    const quoted = this.match(QUOTED);
    if (quoted) return [unescaped(quoted[1]?.replaceAll("''", "'") ?? quoted[2])];
    const isPostgres = opener === '{';
    const word = this.readBare(opener[0] === '{' ? '}' : CLOSERS[opener.at(-1)!]);
    if (/^['"]/.test(word) && !isPostgres) throw NOT_PER_LIST;
    if (/^(dtype|device|shape)=/.test(word)) return [];
    if (word === 'NULL' || (opener === 'c(' ? word === 'NA' : !isPostgres && /^(None|null|nan)$/.test(word)))
      return [null];
    const parts = word.split(/\s+/);
    if (parts.every((part) => SCALAR.test(part))) return parts.map(scalarOf);
    this.hasWords = true;
    return this.separator === undefined ? [word] : word.split(this.separator);
  }

  private readBare(closer: string): string {
    const start = this.at;
    for (let depth = 0; this.at < this.text.length; this.at++) {
      const character = this.text[this.at];
      if (depth === 0 && (character === ',' || character === closer)) return this.text.slice(start, this.at).trim();
      if (character === '(') depth++;
      else if (character === ')' && depth > 0) depth--;
    }
    throw NOT_PER_LIST;
  }
}

function scan(text: string, separator: string | undefined): { value: unknown; hasWords: boolean } | undefined {
  const scanner = new ListScanner(text, separator);
  try {
    return { value: scanner.readWhole(), hasWords: scanner.hasWords };
  } catch (error) {
    if (error === NOT_PER_LIST) return undefined;
    throw error;
  }
}

function angleList(text: string): PrintedList | undefined {
  if (!text.endsWith('>')) return undefined;
  const items = text.slice(1, -1).split(/>[\s,;|]*</);
  if (items.some((item) => /[<>]/.test(item))) return undefined;
  return { value: items, isCertain: items.length > 1 || /^\w+:\S+$/.test(items[0]) };
}

/** `"a", "b"`, and R's `[1] "a" "b"`. */
function unbracketedList(text: string): PrintedList | undefined {
  const list = scan(`[${text.replace(/^ *\[\d+\] /gm, '')}]`, undefined);
  return list && !list.hasWords ? { value: list.value, isCertain: (list.value as unknown[]).length > 1 } : undefined;
}

/**
 * The list that a trimmed cell spells, if it does.
 * @param separator - also parts the items that have no quotes.
 */
export function printedList(text: string, separator?: string): PrintedList | undefined {
  if (!OPENS_LIST.test(text)) return undefined;
  if (text.length > MAX_CHARACTERS)
    throw new InputError('a list of labels is longer than the limit of 1,048,576 characters');
  if (text[0] === '<') return angleList(text);
  if (/^(\[1\] )?['"]/.test(text)) return unbracketedList(text);
  if (/^(character|integer)\(0\)$/.test(text)) return { value: [], isCertain: true };
  const list = scan(text, separator);
  if (!list) {
    if (/^\[\s*['"]/.test(text))
      throw new InputError(
        `the list ${show(text)} is cut off, or its quotes do not match. ` +
          'If it is one label, give --label-separator none',
      );
    return undefined;
  }
  const { value, hasWords } = list;
  // A tuple of one has a comma: `(other)` and `(3)` are names.
  if (text[0] === '(' && !text.includes(',') && text !== '()') return undefined;
  return { value, isCertain: !hasWords || !Array.isArray(value) || (value.length > 1 && text[0] !== '(') };
}
