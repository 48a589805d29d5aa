// A feature is the MurmurHash3 of a range of bytes, and each kind of feature has a table (see table.ts) of its ids plus
// one. Features that their table lacks are left out, as are all of a kind whose table is at address 0. A table of one
// slot gives each hash as its own id.
//
// A word's record has four numbers: where its bytes start, their number (0 for a run of an unspaced script), where its
// features start in `items`, and where its pieces start. They end where the next word's features start.
import type { Views } from '../module.js';
import { murmur32 } from '../murmur.js';
import { slotOf } from './table.js';

/** The id of a range of bytes, or −1. */
function idOf({ u8, u32 }: Views, table: number, start: number, end: number): number {
  if (table === 0) return -1;
  const hash = murmur32(u8, start, end);
  return u32[table / 4] === 0 ? hash : u32[slotOf(u32, table / 4, hash) + 1] - 1;
}

/**
 * Fills the records of some words of a `Vocabulary`, and appends their features to `items`. The record of word `begin`
 * must say where its features start. A word whose id in `commonTable` is below `common` gets no pieces.
 */
export function listWords(
  views: Views,
  begin: number,
  end: number,
  bytes: number,
  joins: number,
  starts: number,
  longestRuns: number,
  wordTable: number,
  pieceTable: number,
  least: number,
  most: number,
  commonTable: number,
  common: number,
  records: number,
  items: number,
): void {
  const { u8, u32 } = views;
  let count = u32[records / 4 + 4 * begin + 2];
  const add = (table: number, from: number, to: number): void => {
    const id = idOf(views, table, bytes + from, bytes + to);
    if (id >= 0) u32[items / 4 + count++] = id;
  };
  const addRuns = (table: number, first: number, last: number, shortest: number, longest: number): void => {
    for (let from = first; from < last; from++) {
      if (u8[joins + from]) continue;
      for (let to = from + 1, characters = 0; to <= last && characters < longest; to++)
        if (!u8[joins + to] && ++characters >= shortest) add(table, from, to);
    }
  };
  for (let word = begin; word < end; word++) {
    const record = records / 4 + 4 * word;
    const first = u32[starts / 4 + word];
    const last = u32[starts / 4 + word + 1] - 1;
    const longestRun = u8[longestRuns + word];
    if (longestRun > 0) addRuns(wordTable, first, last, 1, longestRun);
    else add(wordTable, first, last);
    u32[record] = first;
    u32[record + 1] = longestRun > 0 ? 0 : last - first;
    u32[record + 3] = count;
    const isRare = idOf(views, commonTable, bytes + first, bytes + last) >>> 0 >= common;
    if (longestRun === 0 && pieceTable !== 0 && isRare) addRuns(pieceTable, first - 1, last + 1, least, most);
    u32[record + 6] = count;
  }
}

/**
 * Row r has the `words` from `starts[r]` up to `starts[r + 1]`. It gets two `sizes`: how many items its words have
 * together, up to `mostItems`, and how many bytes they take with a space after each.
 */
export function measureRows(
  { u32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  words: number,
  starts: number,
  records: number,
  mostItems: number,
  sizes: number,
): void {
  for (let row = begin; row < end; row++) {
    let items = 0;
    let bytes = 0;
    for (let at = u32[starts / 4 + row]; at < u32[starts / 4 + row + 1]; at++) {
      const record = records / 4 + 4 * u32[words / 4 + at];
      items += u32[record + 6] - u32[record + 2];
      bytes += u32[record + 1] + 1;
    }
    u32[sizes / 4 + 2 * row] = Math.min(items, mostItems);
    u32[sizes / 4 + 2 * row + 1] = bytes;
  }
}

/**
 * Lists each row's distinct features with their counts, in order of first appearance: a word, the n-grams that it ends,
 * and then its pieces. On entry a list's count is its room.
 * Scratch: 36 bytes for each entry of the room, 4 for each word, the row's bytes, and 128.
 */
export function listRows(
  views: Views,
  begin: number,
  end: number,
  scratch: number,
  words: number,
  starts: number,
  records: number,
  items: number,
  bytes: number,
  wordNgrams: number,
  ngramTable: number,
  spans: number,
  ids: number,
  counts: number,
): void {
  const { u8, u32, f32 } = views;
  for (let row = begin; row < end; row++) {
    const tally = new Map<number, number>();
    const add = (id: number): unknown => id >= 0 && tally.set(id, (tally.get(id) ?? 0) + 1);
    let wordStarts: number[] = [];
    let lineEnd = scratch;
    for (let at = u32[starts / 4 + row]; at < u32[starts / 4 + row + 1]; at++) {
      const record = records / 4 + 4 * u32[words / 4 + at];
      const length = u32[record + 1];
      for (let item = u32[record + 2]; item < u32[record + 3]; item++) add(u32[items / 4 + item]);
      if (length === 0) wordStarts = [];
      else {
        u8.copyWithin(lineEnd, bytes + u32[record], bytes + u32[record] + length + 1);
        for (let back = 1; back < wordNgrams && back <= wordStarts.length; back++)
          add(idOf(views, ngramTable, wordStarts[wordStarts.length - back], lineEnd + length));
        wordStarts.push(lineEnd);
        lineEnd += length + 1;
      }
      for (let item = u32[record + 3]; item < u32[record + 6]; item++) add(u32[items / 4 + item]);
    }
    u32.set([...tally.keys()], ids / 4 + u32[spans / 4 + 2 * row]);
    f32.set([...tally.values()], counts / 4 + u32[spans / 4 + 2 * row]);
    u32[spans / 4 + 2 * row + 1] = tally.size;
  }
}
