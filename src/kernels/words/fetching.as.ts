// WASM cannot prefetch, and a branch on a value that missed the cache stalls all that follows. These loops have no such
// branch, so their misses overlap. Their sums mean nothing, but must be used, or the loads would be left out.
import { u32At } from '../core/vector.as';

export function fetchItems(words: usize, count: u32, records: usize, items: usize): u32 {
  let sum: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const record = records + ((<usize>u32At(words, index)) << 4);
    sum += u32At(items, load<u32>(record, 8)) + u32At(items, load<u32>(record, 24));
  }
  return sum;
}

export function fetchSlots(table: usize, hashes: usize, count: u32): void {
  const mask = load<u32>(table);
  let sum: u32 = 0;
  for (let index: u32 = 0; index < count; index++)
    sum |= load<u32>(table + ((<usize>(u32At(hashes, index) & mask)) << 3), 12);
  // A table's numbers are below 2^31.
  if (sum == u32.MAX_VALUE) unreachable();
}
