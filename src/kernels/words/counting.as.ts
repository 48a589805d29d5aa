import { setU32, u32At } from '../core/vector.as';
import { fetchItems, fetchSlots } from './fetching.as';

const FETCHED_AT_ONCE: u32 = 256;

export function numberItems(begin: u32, end: u32, items: usize, table: usize, hashes: usize, known: u32): u32 {
  const mask = load<u32>(table);
  for (let at = begin; at < end; at++) {
    if ((at - begin) % FETCHED_AT_ONCE == 0)
      fetchSlots(table, items + ((<usize>at) << 2), min(FETCHED_AT_ONCE, end - at));
    const hash = u32At(items, at);
    let slot = hash & mask;
    while (u32At(table, 2 * slot + 2) != hash && u32At(table, 2 * slot + 3)) slot = (slot + 1) & mask;
    if (!u32At(table, 2 * slot + 3)) {
      setU32(hashes, known, hash);
      setU32(table, 2 * slot + 2, hash);
      setU32(table, 2 * slot + 3, ++known);
    }
    setU32(items, at, u32At(table, 2 * slot + 3) - 1);
  }
  return known;
}

function countRow(words: usize, count: u32, mark: u32, records: usize, items: usize, tallies: usize): void {
  for (let index: u32 = 0; index < count; index++) {
    const record = records + ((<usize>u32At(words, index)) << 4);
    for (let item = load<u32>(record, 8), last = load<u32>(record, 24); item < last; item++) {
      const tally = tallies + ((<usize>u32At(items, item)) << 3);
      store<u32>(tally, load<u32>(tally, 4) + <u32>(load<u32>(tally) != mark), 4);
      store<u32>(tally, mark);
    }
  }
}

export function countRows(
  begin: u32,
  end: u32,
  scratch: usize,
  cuts: usize,
  words: usize,
  starts: usize,
  marks: usize,
  records: usize,
  items: usize,
  ids: u32,
  tallies: usize,
): void {
  for (let lane = begin; lane < end; lane++) {
    for (let row = u32At(cuts, lane); row < u32At(cuts, lane + 1); row++) {
      if (!u32At(marks, row)) continue;
      const rowWords = words + ((<usize>u32At(starts, row)) << 2);
      const count = u32At(starts, row + 1) - u32At(starts, row);
      store<u32>(scratch, fetchItems(rowWords, count, records, items));
      countRow(rowWords, count, u32At(marks, row), records, items, tallies + ((<usize>(lane * ids)) << 3));
    }
  }
}
