// Each helper takes the address of a value's first byte, and returns that after its last, or 0 if it is not plain.
import type { Views } from '../module.js';

/** What a field's value is, and where it goes. */
export const JsonRole = { text: 1, label: 2, labelList: 3, idRecord: 4, unused: 5 } as const;

/** The numbers of `cursor`: where scanning stopped, and how much each output holds. */
export const STOP = 0;
const LABELS = 1;
const PAIRS = 2;
const TEXT = 3;

const STRING =
  /^"(?:[ !#-[\]-\xff]|\\["\\/bfnrt]|\\u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|\\u(?![dD][89a-fA-F])[\da-fA-F]{4})*"$/;
const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/;
const ID = /^"(?:0|[1-9]\d{0,8})"$/;
const MAX_DIGITS = 15;

const code = (character: string): number => character.charCodeAt(0);
const bytesAsText = (u8: Uint8Array, start: number, end: number): string =>
  Array.from(u8.subarray(start, end), (byte) => String.fromCharCode(byte)).join('');
const valueOf = <Value>(u8: Uint8Array, start: number, end: number): Value =>
  JSON.parse(new TextDecoder().decode(u8.slice(start, end)));

function afterSpaces(u8: Uint8Array, at: number): number {
  while (u8[at] === code(' ')) at++;
  return at;
}

/** Steps over one character and the spaces around it. */
function after(u8: Uint8Array, at: number, character: string): number {
  return at > 0 && u8[(at = afterSpaces(u8, at))] === code(character) ? afterSpaces(u8, at + 1) : 0;
}

function endOfString(u8: Uint8Array, start: number): number {
  let at = start + 1;
  if (u8[start] !== code('"')) return 0;
  for (; u8[at] !== code('"'); at += u8[at] === code('\\') && u8[at + 1] !== code('\n') ? 2 : 1)
    if (u8[at] === code('\n')) return 0;
  return STRING.test(bytesAsText(u8, start, at + 1)) ? at + 1 : 0;
}

function endOfNumber(u8: Uint8Array, start: number): number {
  let at = start;
  while (/[-.\d]/.test(String.fromCharCode(u8[at]))) at++;
  const number = bytesAsText(u8, start, at);
  return NUMBER.test(number) && number.replace(/\D/g, '').length <= MAX_DIGITS ? at : 0;
}

const endOfScalar = (u8: Uint8Array, at: number): number => endOfString(u8, at) || endOfNumber(u8, at);

function endOfItems(u8: Uint8Array, start: number, [open, close]: string, endOfItem: (at: number) => number): number {
  let at = after(u8, start, open);
  if (at === 0 || u8[at] === code(close)) return at && at + 1;
  for (let next = at; next > 0; next = after(u8, at, ',')) at = endOfItem(next);
  return after(u8, at, close);
}

/**
 * Parses lines of JSON, and returns how many it read. It stops at the first line that is not plain: an object with
 * exactly the fields of `shape`, in order, whose values are strings, numbers of up to 15 digits without an exponent, or
 * lists of those.
 * @param at - the first byte of whole lines, which run up to `end`. Up to 16 bytes past `end` are read.
 * @param shape - for each field: its `JsonRole`, the length of its quoted name, and that name. A zero ends the list.
 * @param cursor - four u32 of working space. On return, `cursor[STOP]` is the address of the first line not read.
 * @param labels - out, u32: the start and end address of each label's JSON.
 * @param ids - out, u32: each row's feature ids, sorted. `values` (f64) has their values.
 * @param ends - out, u32: row r ends at label `ends[2r]`, and at `ends[2r + 1]` in `ids` and `values`.
 * @param texts - out: each row's text as UTF-8, followed by a zero. It needs 16 spare bytes.
 * @param textEnds - out, u32: where each row's text ends in `texts`.
 */
export function scanJsonRows(
  { u8, u32 }: Views,
  at: number,
  end: number,
  shape: number,
  cursor: number,
  labels: number,
  ids: number,
  values: number,
  ends: number,
  texts: number,
  textEnds: number,
): number {
  const counts = u32.subarray(cursor / 4, cursor / 4 + 4).fill(0);
  const doubles = new Float64Array(u8.buffer, values);
  const takeText = (start: number, stop = endOfString(u8, start)): number => {
    const utf8 = new TextEncoder().encode(stop ? valueOf<string>(u8, start, stop) : '');
    u8.set(utf8, texts + counts[TEXT]);
    counts[TEXT] += utf8.length;
    return stop;
  };
  const takeLabel = (start: number, stop = endOfScalar(u8, start)): number => {
    u32.set([start, stop], labels / 4 + 2 * counts[LABELS]++);
    return stop;
  };
  const takeRecord = (start: number): number => {
    const pairs: [number, number][] = [];
    const stop = endOfItems(u8, start, '{}', (key) => {
      const keyEnd = endOfString(u8, key);
      const value = ID.test(bytesAsText(u8, key, keyEnd)) ? after(u8, keyEnd, ':') : 0;
      const valueEnd = value && endOfNumber(u8, value);
      if (valueEnd) pairs.push([valueOf(u8, key + 1, keyEnd - 1), valueOf(u8, value, valueEnd)]);
      return valueEnd;
    });
    for (const [id, value] of pairs.sort(([a], [b]) => a - b)) {
      u32[ids / 4 + counts[PAIRS]] = id;
      doubles[counts[PAIRS]++] = value;
    }
    return new Map(pairs).size === pairs.length ? stop : 0;
  };
  const takeValue = (role: number, start: number): number => {
    if (role === JsonRole.text) return takeText(start);
    if (role === JsonRole.label) return takeLabel(start);
    if (role === JsonRole.labelList) return endOfItems(u8, start, '[]', takeLabel);
    if (role === JsonRole.idRecord) return takeRecord(start);
    return endOfScalar(u8, start) || endOfItems(u8, start, '[]', (item) => endOfScalar(u8, item));
  };
  const takeLine = (place: number): number => {
    for (let field = shape; u8[field] !== 0 && place > 0; field += 2 + u8[field + 1]) {
      const name = u8.subarray(field + 2, field + 2 + u8[field + 1]);
      const key = after(u8, place, field === shape ? '{' : ',');
      place = key && name.every((byte, index) => byte === u8[key + index]) ? after(u8, key + name.length, ':') : 0;
      place &&= takeValue(u8[field], place);
    }
    place = after(u8, place, '}');
    return place > 0 && u8[place] === code('\n') ? place + 1 : 0;
  };

  let rows = 0;
  for (let next; at < end && (next = takeLine(at)) > 0; at = next, rows++) {
    u8[texts + counts[TEXT]++] = 0;
    u32.set([counts[LABELS], counts[PAIRS]], ends / 4 + 2 * rows);
    u32[textEnds / 4 + rows] = counts[TEXT];
  }
  counts[STOP] = at;
  return rows;
}
