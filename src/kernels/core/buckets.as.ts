import { clear, mix32, setU32, u32At } from './vector.as';

export function fillBuckets(
  begin: u32,
  end: u32,
  _scratch: usize,
  keys: usize,
  count: u32,
  bucketBits: u32,
  capacity: u32,
  seed: u32,
  directory: usize,
  entries: usize,
): void {
  const buckets: u32 = 1 << bucketBits;
  for (let table = begin; table < end; table++) {
    const spans = directory + ((<usize>(table * buckets)) << 3),
      tableKeys = keys + ((<usize>(table * count)) << 2);
    clear(spans, (<usize>buckets) << 3);
    for (let id: u32 = 0; id < count; id++) {
      const size = 2 * (u32At(tableKeys, id) & (buckets - 1)) + 1;
      setU32(spans, size, u32At(spans, size) + 1);
    }
    for (let bucket: u32 = 0, start = table * count; bucket < buckets; bucket++) {
      setU32(spans, 2 * bucket, start);
      start += u32At(spans, 2 * bucket + 1);
      setU32(spans, 2 * bucket + 1, 0);
    }
    for (let id: u32 = 0; id < count; id++) {
      const bucket = u32At(tableKeys, id) & (buckets - 1),
        seen = u32At(spans, 2 * bucket + 1);
      const place = seen < capacity ? seen : mix32(seed + table * count + id) % (seen + 1);
      setU32(spans, 2 * bucket + 1, seen + 1);
      if (place < capacity) setU32(entries, u32At(spans, 2 * bucket) + place, id);
    }
    for (let bucket: u32 = 0; bucket < buckets; bucket++)
      setU32(spans, 2 * bucket + 1, min(u32At(spans, 2 * bucket + 1), capacity));
  }
}
