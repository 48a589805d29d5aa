// A spelling is a run of bytes between ASCII separators. Its record has its first word and its number of words, and
// then its bytes, with ASCII letters in lower case and a zero after them.
import type { Views } from '../module.js';
import { firstSlot, nextSlot } from './table.js';

export const RECORD_HEADER = 2;
/** Added to a place in the text, to tell it from a word. */
export const UNRESOLVED = 2 ** 31;

const FACTORS = [0x9e3779b1, 0x85ebca6b, 0xc2b2ae35, 0x27d4eb2f];

/** Sixteen bytes are summed at once, as the kernel does it. */
export function hashSpelling(u8: Uint8Array, start: number, end: number): number {
  let hash = 0;
  for (let block = start; block <= end; block += 16) {
    for (let at = 0; at < 16 && block + at < end; at++)
      hash = (hash + Math.imul(u8[block + at] << (8 * at), FACTORS[at >> 2])) | 0;
    hash = Math.imul(hash ^ (hash >>> 15), 0x735a2d97);
  }
  return (hash ^ (hash >>> 15)) >>> 0;
}

/** The table's slot for the spelling at `start`. It holds the offset in `records`, or 0 for an unknown spelling. */
export function slotOfSpelling(
  { u8, u32 }: Views,
  table: number,
  records: number,
  hash: number,
  start: number,
): number {
  for (let slot = firstSlot(u32, table / 4, hash); ; slot = nextSlot(u32, table / 4, slot)) {
    if (u32[slot + 1] === 0) return slot;
    if (u32[slot] !== hash) continue;
    const known = records + 4 * (u32[slot + 1] + RECORD_HEADER);
    let at = 0;
    while (u8[start + at] !== 0 && u8[start + at] === u8[known + at]) at++;
    if (u8[start + at] === u8[known + at]) return slot;
  }
}

function normalize(byte: number): number {
  const lower = byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte;
  const isLetterOrDigit = (lower >= 0x61 && lower <= 0x7a) || (lower >= 0x30 && lower <= 0x39) || lower >= 0x80;
  return isLetterOrDigit || lower === 0x23 || lower === 0x24 || lower === 0x2b ? lower : 0;
}

/**
 * Splits rows of UTF-8 into spellings, and looks each one up.
 * @param text - row r runs from `starts[r]` up to `starts[r + 1]`, and ends in a zero. ASCII letters are lower-cased
 *   and ASCII separators zeroed in place. It needs 32 spare bytes.
 * @param table - maps the hash of each known spelling to its offset in `records`.
 * @param found - out: row r's entries start at `starts[r] >> 1`. An entry is a word id, if the spelling is known and is
 *   one word, and otherwise `UNRESOLVED` plus its offset in `text`.
 * @param counts - out: each row's number of entries.
 */
export function findSpellings(
  views: Views,
  begin: number,
  end: number,
  _scratch: number,
  text: number,
  starts: number,
  table: number,
  records: number,
  found: number,
  counts: number,
): void {
  const { u8, u32 } = views;
  for (let row = begin; row < end; row++) {
    const first = u32[starts / 4 + row];
    const last = text + u32[starts / 4 + row + 1];
    let count = 0;
    for (let start = text + first, at = start; at < last; at++) {
      u8[at] = normalize(u8[at]);
      if (u8[at] !== 0) continue;
      if (at > start) {
        const offset = u32[slotOfSpelling(views, table, records, hashSpelling(u8, start, at), start) + 1];
        const record = records / 4 + offset;
        u32[found / 4 + (first >> 1) + count++] =
          offset > 0 && u32[record + 1] === 1 ? u32[record] : UNRESOLVED + start - text;
      }
      start = at + 1;
    }
    u32[counts / 4 + row] = count;
  }
}
