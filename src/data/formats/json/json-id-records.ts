// JSON.parse makes a slow dictionary of {"20973": 1, "1241": 1}, and taking it apart again is slower still.
import { withRoom } from '../../../runtime/grow.js';
import type { SparseVector } from '../../row.js';

const QUOTE = 0x22;
const ZERO = 0x30;
const MOST_DIGITS = 9;
/** An id and its place share one exact double, for sorting. */
const PLACES = 2 ** 22;
const JSON_NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const STAND_IN = '\0';

const isDigit = (code: number): boolean => code >= ZERO && code <= ZERO + 9;
const afterSpace = (source: string, at: number): number => (source.charCodeAt(at) === 0x20 ? at + 1 : at);

/** Reads objects in which one field is a record of numbers by whole-number ids. */
export class IdRecordReader {
  private readonly opening: string;
  private keys = new Float64Array(256);
  private readonly values: number[] = [];
  private count = 0;

  constructor(private readonly field: string) {
    this.opening = `${JSON.stringify(field)}:`;
  }

  /** As JSON.parse, but with that record as a sparse vector. Undefined for any other source, a faulty one too. */
  parse(source: string): unknown {
    const found = source.indexOf(this.opening);
    const start = afterSpace(source, found + this.opening.length);
    const end = found > 0 && source[start] === '{' ? this.scan(source, start) : -1;
    const vector = end > 0 && this.sorted();
    if (!vector) return undefined;
    try {
      const object = JSON.parse(`${source.slice(0, start)}"\\u0000"${source.slice(end)}`);
      if (object[this.field] !== STAND_IN) return undefined;
      object[this.field] = vector;
      return object;
    } catch {
      return undefined;
    }
  }

  /** Returns the end of the record that opens at `at`, or −1. */
  private scan(source: string, at: number): number {
    this.count = 0;
    do {
      at = afterSpace(source, at + 1);
      if (source.charCodeAt(at) !== QUOTE || this.count === PLACES) return -1;
      const first = ++at;
      let id = 0;
      for (let code; isDigit((code = source.charCodeAt(at))); at++) id = 10 * id + code - ZERO;
      const isPlain = at > first && at - first <= MOST_DIGITS && (at === first + 1 || source.charCodeAt(first) !== ZERO);
      if (!isPlain || source.charCodeAt(at) !== QUOTE || source[at + 1] !== ':') return -1;
      at = afterSpace(source, at + 2);
      if (isDigit(source.charCodeAt(at)) && (source[at + 1] === ',' || source[at + 1] === '}')) {
        this.add(id, source.charCodeAt(at++) - ZERO);
        continue;
      }
      JSON_NUMBER.lastIndex = at;
      if (!JSON_NUMBER.test(source)) return -1;
      this.add(id, Number(source.slice(at, (at = JSON_NUMBER.lastIndex))));
    } while (source[at] === ',');
    return source[at] === '}' ? at + 1 : -1;
  }

  private add(id: number, value: number): void {
    if (this.count === this.keys.length) this.keys = withRoom(this.keys, this.count + 1);
    this.keys[this.count] = id * PLACES + this.count;
    this.values[this.count++] = value;
  }

  /** Ids ascend, as an object's do. Undefined if one comes twice. */
  private sorted(): SparseVector | undefined {
    const keys = this.keys.subarray(0, this.count).sort();
    const ids: number[] = [];
    const values: number[] = [];
    for (let at = 0; at < keys.length; at++) {
      const id = Math.floor(keys[at] / PLACES);
      if (at > 0 && id === ids[at - 1]) return undefined;
      ids.push(id);
      values.push(this.values[keys[at] - id * PLACES]);
    }
    return { ids, values };
  }
}
