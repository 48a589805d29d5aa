import type { Views } from '../module.js';
import { slotOf } from './table.js';

/**
 * Replaces hashes in `items` by ids, in order of first appearance. `table` and `hashes` hold the `known` ones so far,
 * and must have room for the rest. Returns how many are known then.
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
 * Counts the rows that have each item of their words. Lane l takes the rows from `cuts[l]` up to `cuts[l + 1]`, and has
 * two `tallies` for each of the `ids`: the mark of the latest row that had it, and its count.
 * Each row has a mark of its own, or 0 to be left out. Scratch: 4 bytes.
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
