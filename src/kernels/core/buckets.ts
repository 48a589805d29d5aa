import type { Views } from '../module.js';
import { mix32 } from './vector.js';

/**
 * Sorts ids 0 … count − 1 into a range of tables by keys[table][id]. `directory` gets a start and a size a bucket.
 * `entries` gets the ids, `count` places for each table. A key's low `bucketBits` bits choose its bucket.
 * A bucket that would pass `capacity` keeps a uniform sample, drawn by `seed`.
 */
export function fillBuckets(
  { u32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  keys: number,
  count: number,
  bucketBits: number,
  capacity: number,
  seed: number,
  directory: number,
  entries: number,
): void {
  const buckets = 1 << bucketBits;
  for (let table = begin; table < end; table++) {
    const spans = directory / 4 + 2 * table * buckets;
    const bucketOf = (id: number): number => u32[keys / 4 + table * count + id] & (buckets - 1);
    const sizes = new Uint32Array(buckets);
    for (let id = 0; id < count; id++) sizes[bucketOf(id)]++;
    for (let bucket = 0, start = table * count; bucket < buckets; start += sizes[bucket++]) {
      u32[spans + 2 * bucket] = start;
      u32[spans + 2 * bucket + 1] = Math.min(sizes[bucket], capacity);
    }
    sizes.fill(0);
    for (let id = 0; id < count; id++) {
      const bucket = bucketOf(id),
        seen = sizes[bucket]++;
      const place = seen < capacity ? seen : mix32(seed + table * count + id) % (seen + 1);
      if (place < capacity) u32[entries / 4 + u32[spans + 2 * bucket] + place] = id;
    }
  }
}
