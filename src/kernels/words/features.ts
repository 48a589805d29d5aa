// A feature is the MurmurHash3 of a range of bytes. Each kind of feature has a table (see table.ts) from hash to id +
// 1. A feature that is not in its table is dropped, and a table at address 0 drops its whole kind. A table with one
// slot keeps every feature, with its hash as its id.
//
// `items` holds each word's own features: the word, then its character n-grams ("pieces"). `records` has four numbers
// per word: where its bytes start, their length (0 for a phrase in a script without spaces), where its items start, and
// where its pieces start. Its items end where the next word's start.
import type { Views } from '../module.js';
import { murmur32 } from '../murmur.js';
import { slotOf } from './table.js';

/** The id of a feature, or −1. */
function idOfHash(u32: Uint32Array, table: number, hash: number): number {
  if (table === 0) return -1;
  return u32[table / 4] === 0 ? hash : u32[slotOf(u32, table / 4, hash) + 1] - 1;
}

const idOf = ({ u8, u32 }: Views, table: number, start: number, end: number): number =>
  idOfHash(u32, table, murmur32(u8, start, end));

/**
 * Computes the features of the words from `begin` up to `end`.
 * @param bytes - this, `joins`, `starts` and `longestRuns` are the arrays of a `Vocabulary`.
 * @param wordTable - the ids of words. `pieceTable` has those of character n-grams.
 * @param least - the length of the shortest character n-gram, and `most` of the longest.
 * @param commonTable - a word whose id in this table is below `common` gets no character n-grams.
 * @param records - out. On entry, the record of word `begin` must say where its items start.
 * @param items - out: the features are appended.
 * @param extraStarts - unless 0: word w also has, as words, the `extraHashes` from entry w up to entry w + 1.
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
  extraStarts: number,
  extraHashes: number,
): void {
  const { u8, u32 } = views;
  let count = u32[records / 4 + 4 * begin + 2];
  const addId = (id: number): void => {
    if (id >= 0) u32[items / 4 + count++] = id;
  };
  const add = (table: number, from: number, to: number): void => addId(idOf(views, table, bytes + from, bytes + to));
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
    if (extraStarts !== 0) {
      for (let at = u32[extraStarts / 4 + word]; at < u32[extraStarts / 4 + word + 1]; at++)
        addId(idOfHash(u32, wordTable, u32[extraHashes / 4 + at]));
    }
    u32[record] = first;
    u32[record + 1] = longestRun > 0 ? 0 : last - first;
    u32[record + 3] = count;
    const isRare = idOf(views, commonTable, bytes + first, bytes + last) >>> 0 >= common;
    if (longestRun === 0 && pieceTable !== 0 && isRare) addRuns(pieceTable, first - 1, last + 1, least, most);
    u32[record + 6] = count;
  }
}

/**
 * Measures how much room `listRows` needs for each row.
 * @param words - word ids. Row r has those from `starts[r]` up to `starts[r + 1]`.
 * @param records - from `listWords`.
 * @param maxItems - a cap on each row's number of items.
 * @param sizes - out, two per row: its words' total items, and their bytes with a space after each.
 */
export function measureRows(
  { u32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  words: number,
  starts: number,
  records: number,
  maxItems: number,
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
    u32[sizes / 4 + 2 * row] = Math.min(items, maxItems);
    u32[sizes / 4 + 2 * row + 1] = bytes;
  }
}

/**
 * Lists each row's distinct features with their counts, in order of first appearance: a word, the word n-grams that end
 * with it, then its character n-grams. Scratch: 36 bytes for each entry of a list's room, 4 for each word, the row's
 * bytes, and 128.
 * @param words - word ids. Row r has those from `starts[r]` up to `starts[r + 1]`.
 * @param records - this and `items` are from `listWords`. `bytes` are the vocabulary's.
 * @param wordNgrams - the most words in an n-gram. `ngramTable` has the n-grams' ids.
 * @param spans - one list per row. Its length is its room on entry, and its number of features on return.
 * @param ids - out: the features. `counts` (f32) says how often the row has each.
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
