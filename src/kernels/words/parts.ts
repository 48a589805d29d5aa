// Counting by radix partition. One table of millions of hashes would miss the cache at every step, so each batch of
// hashes is sorted into 2^bits parts by their top bits, and each part is then counted in a small table. A batch has
// 2^bits + 1 `cuts`: its share of part p lies in `hashes` from cut p up to cut p + 1.
import type { Views } from '../module.js';

/**
 * Partitions one batch of hashes.
 * @param rows - the number of lists in `spans` and `ids`, which hold the hashes.
 * @param hashes - out: the partitioned hashes, written from index `start` on.
 * @param cuts - out: this batch's cuts. They must be zero on entry.
 * @param totals - the size of each part over all batches, which is added to.
 */
export function sortIntoParts(
  { u32 }: Views,
  rows: number,
  spans: number,
  ids: number,
  bits: number,
  hashes: number,
  start: number,
  cuts: number,
  totals: number,
): void {
  const parts = Array.from({ length: 2 ** bits }, (): number[] => []);
  for (let row = 0; row < rows; row++) {
    const first = ids / 4 + u32[spans / 4 + 2 * row];
    for (const hash of u32.subarray(first, first + u32[spans / 4 + 2 * row + 1]))
      parts[hash >>> (32 - bits)].push(hash);
  }
  u32[cuts / 4] = start;
  parts.forEach((own, part) => {
    u32.set(own, hashes / 4 + u32[cuts / 4 + part]);
    u32[cuts / 4 + part + 1] = u32[cuts / 4 + part] + own.length;
    u32[totals / 4 + part] += own.length;
  });
}

/**
 * Counts the hashes in some parts. List n gets those of part `firstPart + n`, in order of first appearance. Scratch: 16
 * bytes for each hash of the largest part, and 64.
 * @param batches - how many batches `sortIntoParts` has written to `hashes` and `cuts`.
 * @param least - hashes that occur fewer times are dropped.
 * @param spans - a list's length is its part's total on entry, and its number of kept hashes on return.
 * @param ids - out: the hashes. `counts` (u32) says how often each occurs.
 */
export function countParts(
  { u32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  firstPart: number,
  bits: number,
  batches: number,
  hashes: number,
  cuts: number,
  least: number,
  spans: number,
  ids: number,
  counts: number,
): void {
  for (let list = begin; list < end; list++) {
    const tally = new Map<number, number>();
    for (let batch = 0; batch < batches; batch++) {
      const cut = cuts / 4 + batch * (2 ** bits + 1) + firstPart + list;
      for (const hash of u32.subarray(hashes / 4 + u32[cut], hashes / 4 + u32[cut + 1]))
        tally.set(hash, (tally.get(hash) ?? 0) + 1);
    }
    let to = u32[spans / 4 + 2 * list];
    for (const [hash, count] of tally) {
      if (count < least) continue;
      u32[ids / 4 + to] = hash;
      u32[counts / 4 + to++] = count;
    }
    u32[spans / 4 + 2 * list + 1] = to - u32[spans / 4 + 2 * list];
  }
}
