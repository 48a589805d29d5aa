import { f32At, setF32, setU32, u32At } from '../core/vector.as';
import { fetchItems, fetchSlots } from './fetching.as';

function scramble(block: u32): u32 {
  return rotl(block * 0xcc9e2d51, 15) * 0x1b873593;
}

/** Reads up to four bytes past the end. */
function murmur(start: usize, length: u32): u32 {
  const tail = start + (length & ~3);
  let hash: u32 = 0;
  for (let at = start; at < tail; at += 4) hash = rotl(hash ^ scramble(load<u32>(at)), 13) * 5 + 0xe6546b64;
  hash ^= scramble(load<u32>(tail) & ((1 << ((length & 3) << 3)) - 1)) ^ length;
  hash = (hash ^ (hash >> 16)) * 0x85ebca6b;
  hash = (hash ^ (hash >> 13)) * 0xc2b2ae35;
  return hash ^ (hash >> 16);
}

/** The hash's number in the table, or 0. */
function numberOf(table: usize, mask: u32, hash: u32): u32 {
  let slot = hash & mask;
  let entry = load<u64>(table + ((<usize>slot) << 3), 8);
  while (<u32>entry != hash && entry >> 32) {
    slot = (slot + 1) & mask;
    entry = load<u64>(table + ((<usize>slot) << 3), 8);
  }
  return <u32>(entry >> 32);
}

/** Turns the hashes from `first` up to `last` into ids, and returns their new end. */
function translate(table: usize, first: usize, last: usize): usize {
  const mask = load<u32>(table);
  if (!mask) return last;
  fetchSlots(table, first, <u32>((last - first) >> 2));
  let to = first;
  for (let at = first; at < last; at += 4) {
    const number = inline.always(numberOf(table, mask, load<u32>(at)));
    store<u32>(to, number - 1);
    to += (<usize>(number != 0)) << 2;
  }
  return to;
}

function hashRuns(bytes: usize, joins: usize, first: u32, last: u32, shortest: u32, longest: u32, out: usize): usize {
  for (let from = first; from < last; from++) {
    if (load<u8>(joins + from)) continue;
    for (let to = from + 1, characters: u32 = 0; to <= last && characters < longest; to++) {
      if (load<u8>(joins + to) || ++characters < shortest) continue;
      store<u32>(out, inline.always(murmur(bytes + from, to - from)));
      out += 4;
    }
  }
  return out;
}

export function listWords(
  begin: u32,
  end: u32,
  bytes: usize,
  joins: usize,
  starts: usize,
  longestRuns: usize,
  wordTable: usize,
  pieceTable: usize,
  least: u32,
  most: u32,
  commonTable: usize,
  common: u32,
  records: usize,
  items: usize,
  extraStarts: usize,
  extraHashes: usize,
): void {
  let out = items + ((<usize>u32At(records, 4 * begin + 2)) << 2);
  for (let word = begin; word < end; word++) {
    const record = records + ((<usize>word) << 4);
    const first = u32At(starts, word);
    const last = u32At(starts, word + 1) - 1;
    const longestRun = <u32>load<u8>(longestRuns + word);
    const hash = inline.always(murmur(bytes + first, last - first));
    if (wordTable) {
      store<u32>(out, hash);
      let next = longestRun ? hashRuns(bytes, joins, first, last, 1, longestRun, out) : out + 4;
      if (extraStarts) {
        for (let at = u32At(extraStarts, word); at < u32At(extraStarts, word + 1); at++, next += 4)
          store<u32>(next, u32At(extraHashes, at));
      }
      out = translate(wordTable, out, next);
    }
    store<u32>(record, first);
    store<u32>(record, longestRun ? 0 : last - first, 4);
    store<u32>(record, <u32>((out - items) >> 2), 12);
    if (
      !longestRun &&
      pieceTable &&
      (!commonTable || inline.always(numberOf(commonTable, load<u32>(commonTable), hash)) - 1 >= common)
    )
      out = translate(pieceTable, out, hashRuns(bytes, joins, first - 1, last + 1, least, most, out));
    store<u32>(record, <u32>((out - items) >> 2), 24);
  }
}

export function measureRows(
  begin: u32,
  end: u32,
  _scratch: usize,
  words: usize,
  starts: usize,
  records: usize,
  maxItems: u32,
  sizes: usize,
): void {
  for (let row = begin; row < end; row++) {
    let items: u64 = 0;
    let bytes: u32 = 0;
    for (let at = u32At(starts, row), last = u32At(starts, row + 1); at < last; at++) {
      const record = records + ((<usize>u32At(words, at)) << 4);
      items += load<u32>(record, 24) - load<u32>(record, 8);
      bytes += load<u32>(record, 4) + 1;
    }
    setU32(sizes, 2 * row, <u32>min<u64>(items, maxItems));
    setU32(sizes, 2 * row + 1, bytes);
  }
}

/** Writes the words end to end, with a space after each, and where each starts. */
function layOut(words: usize, count: u32, records: usize, bytes: usize, wordStarts: usize, line: usize): void {
  for (let index: u32 = 0; index < count; index++) {
    const record = records + ((<usize>u32At(words, index)) << 4);
    const from = bytes + load<u32>(record);
    const length = load<u32>(record, 4);
    v128.store(line, v128.load(from));
    for (let at: u32 = 16; at <= length; at += 16) v128.store(line + at, v128.load(from + at));
    setU32(wordStarts, index, <u32>line);
    line += length + 1;
  }
}

/** Counts one feature. `slots` is an open hash table of places in `ids`, plus one. Returns how many there are now. */
function tally(id: u32, slots: usize, shift: u32, ids: usize, counts: usize, size: u32): u32 {
  let slot = (id * 0x9e3779b1) >> shift;
  let place = u32At(slots, slot);
  while (place && u32At(ids, place - 1) != id) {
    slot = (slot + 1) & (u32.MAX_VALUE >> shift);
    place = u32At(slots, slot);
  }
  if (place) setF32(counts, place - 1, f32At(counts, place - 1) + 1);
  else {
    setU32(ids, size, id);
    setF32(counts, size, 1);
    setU32(slots, slot, ++size);
  }
  return size;
}

/** Hashes the n-grams that each word ends, the shortest first. Returns how many there are. */
function hashNgrams(words: usize, count: u32, records: usize, wordStarts: usize, wordNgrams: u32, hashes: usize): u32 {
  let size: u32 = 0;
  let run: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const length = load<u32>(records + ((<usize>u32At(words, index)) << 4), 4);
    run = length ? min(run + 1, wordNgrams) : 0;
    for (let back: u32 = 1; back < run; back++) {
      const start = u32At(wordStarts, index - back);
      setU32(hashes, size++, inline.always(murmur(start, u32At(wordStarts, index) + length - start)));
    }
  }
  return size;
}

function listRow(
  words: usize,
  count: u32,
  records: usize,
  items: usize,
  hashes: usize,
  wordNgrams: u32,
  ngramTable: usize,
  slots: usize,
  shift: u32,
  ids: usize,
  counts: usize,
): u32 {
  const mask = load<u32>(ngramTable);
  let size: u32 = 0;
  let run: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const record = records + ((<usize>u32At(words, index)) << 4);
    const pieces = load<u32>(record, 12);
    for (let item = load<u32>(record, 8); item < pieces; item++)
      size = inline.always(tally(u32At(items, item), slots, shift, ids, counts, size));
    run = load<u32>(record, 4) ? min(run + 1, wordNgrams) : 0;
    for (let back: u32 = 1; back < run; back++, hashes += 4) {
      let id = load<u32>(hashes);
      if (mask) {
        id = inline.always(numberOf(ngramTable, mask, id));
        if (!id--) continue;
      }
      size = inline.always(tally(id, slots, shift, ids, counts, size));
    }
    for (let item = pieces, last = load<u32>(record, 24); item < last; item++)
      size = inline.always(tally(u32At(items, item), slots, shift, ids, counts, size));
  }
  return size;
}

export function listRows(
  begin: u32,
  end: u32,
  scratch: usize,
  words: usize,
  starts: usize,
  records: usize,
  items: usize,
  bytes: usize,
  wordNgrams: u32,
  ngramTable: usize,
  spans: usize,
  ids: usize,
  counts: usize,
): void {
  const longest = ngramTable ? wordNgrams : 1;
  for (let row = begin; row < end; row++) {
    const rowWords = words + ((<usize>u32At(starts, row)) << 2);
    const count = u32At(starts, row + 1) - u32At(starts, row);
    const start = (<usize>u32At(spans, 2 * row)) << 2;
    const shift = clz(u32At(spans, 2 * row + 1) | 2) - 2;
    const hashes = scratch + ((<usize>4) << (32 - shift));
    store<u32>(scratch, fetchItems(rowWords, count, records, items));
    if (longest > 1) {
      const wordStarts = hashes + ((<usize>(count * (longest - 1))) << 2);
      layOut(rowWords, count, records, bytes, wordStarts, wordStarts + ((<usize>count) << 2));
      fetchSlots(ngramTable, hashes, hashNgrams(rowWords, count, records, wordStarts, longest, hashes));
    }
    for (let at = scratch; at < hashes; at += 16) v128.store(at, i32x4.splat(0));
    const size = listRow(
      rowWords,
      count,
      records,
      items,
      hashes,
      longest,
      ngramTable,
      scratch,
      shift,
      ids + start,
      counts + start,
    );
    setU32(spans, 2 * row + 1, size);
  }
}
