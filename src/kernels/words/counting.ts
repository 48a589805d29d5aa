import type { Views } from '../module.js';
import { slotOf } from './table.js';

/**
 * Replaces hashes by dense ids, in order of first appearance. Returns the new number of distinct hashes.
 * @param items - the hashes, of which those from `begin` up to `end` are replaced.
 * @param table - maps each known hash to its id + 1 (see table.ts). It must have room for the new ones.
 * @param hashes - the hash of each id. New ones are appended.
 * @param known - the number of distinct hashes so far.
 */
export function numberItems(
  { u32 }: Views,
  begin: number,
  end: number,
  items: number,
  table: number,
  hashes: number,
  known: number,
): number {
  for (let at = items / 4 + begin; at < items / 4 + end; at++) {
    const slot = slotOf(u32, table / 4, u32[at]);
    if (u32[slot + 1] === 0) {
      u32[slot] = u32[hashes / 4 + known] = u32[at];
      u32[slot + 1] = ++known;
    }
    u32[at] = u32[slot + 1] - 1;
  }
  return known;
}

/**
 * Counts how many rows have each word feature. `begin` and `end` are lanes: each lane has its own counts, so that
 * threads share none. Scratch: 4 bytes.
 * @param cuts - lane l takes the rows from `cuts[l]` up to `cuts[l + 1]`.
 * @param words - word ids. Row r has those from `starts[r]` up to `starts[r + 1]`.
 * @param marks - for each row, a number that no other row has, or 0 to skip it.
 * @param records - where each word's features lie in `items` (see features.ts).
 * @param ids - the number of distinct features.
 * @param tallies - for each lane and feature: the mark of the latest row that had it, and its count.
 */
export function countRows(
  { u32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  cuts: number,
  words: number,
  starts: number,
  marks: number,
  records: number,
  items: number,
  ids: number,
  tallies: number,
): void {
  for (let lane = begin; lane < end; lane++) {
    for (let row = u32[cuts / 4 + lane]; row < u32[cuts / 4 + lane + 1]; row++) {
      const mark = u32[marks / 4 + row];
      for (let at = u32[starts / 4 + row]; mark !== 0 && at < u32[starts / 4 + row + 1]; at++) {
        const record = records / 4 + 4 * u32[words / 4 + at];
        for (let item = u32[record + 2]; item < u32[record + 6]; item++) {
          const tally = tallies / 4 + 2 * (lane * ids + u32[items / 4 + item]);
          if (u32[tally] !== mark) u32[tally + 1]++;
          u32[tally] = mark;
        }
      }
    }
  }
}
