// Estimates of listed neurons' outputs, from their signature records.
import { estimateBlocks, gatherBlock } from './lookups.as';
import { f32At, setU32 } from './vector.as';

function countOnes(bits: v128): u64 {
  return popcnt(i64x2.extract_lane(bits, 0)) + popcnt(i64x2.extract_lane(bits, 1));
}

/** Zeroes the distances. WASM has no prefetch, but a loop of bare loads keeps many cache misses in flight. */
function fetchRecords(candidates: usize, bytes: usize, records: usize, recordBytes: u32, distances: usize): u32 {
  let unused: u32 = 0;
  for (let at: usize = 0; at < bytes; at += 4) {
    unused |= load<u32>(records + load<u32>(candidates + at) * recordBytes);
    store<u32>(distances + at, 0);
  }
  return unused;
}

/** Adds the Hamming distances over one whole cache line of each record. */
function addDistances(
  candidates: usize,
  bytes: usize,
  query: usize,
  records: usize,
  recordBytes: u32,
  distances: usize,
): void {
  const q0 = v128.load(query),
    q1 = v128.load(query, 16),
    q2 = v128.load(query, 32),
    q3 = v128.load(query, 48);
  for (let at: usize = 0; at < bytes; at += 4) {
    const line = records + load<u32>(candidates + at) * recordBytes;
    store<u32>(
      distances + at,
      load<u32>(distances + at) +
        <u32>(
          (countOnes(v128.xor(q0, v128.load(line))) +
            countOnes(v128.xor(q1, v128.load(line, 16))) +
            countOnes(v128.xor(q2, v128.load(line, 32))) +
            countOnes(v128.xor(q3, v128.load(line, 48))))
        ),
    );
  }
}

/** Reads each record's last line, and turns its distance into an estimate. */
function finishEstimates(
  candidates: usize,
  bytes: usize,
  query: usize,
  records: usize,
  recordBytes: u32,
  distances: usize,
  cosines: usize,
): void {
  const q0 = v128.load(query),
    q1 = v128.load(query, 16),
    q2 = v128.load(query, 32),
    q3 = v128.load(query, 48);
  const norm = load<f32>(query, 56);
  for (let at: usize = 0; at < bytes; at += 4) {
    const line = records + load<u32>(candidates + at) * recordBytes;
    const distance =
      load<u32>(distances + at) +
      <u32>(
        (countOnes(v128.xor(q0, v128.load(line))) +
          countOnes(v128.xor(q1, v128.load(line, 16))) +
          countOnes(v128.xor(q2, v128.load(line, 32))) +
          popcnt(i64x2.extract_lane(v128.xor(q3, v128.load(line, 48)), 0)))
      );
    store<f32>(distances + at, load<f32>(line, 60) + norm * load<f32>(line, 56) * f32At(cosines, distance));
  }
}

/** By Hamming distance from the record `query`. `estimates` needs room for one more. */
export function estimate(
  candidates: usize,
  count: u32,
  query: usize,
  records: usize,
  bits: u32,
  cosines: usize,
  estimates: usize,
): void {
  const recordBytes = (bits >> 3) + 8,
    last = <usize>recordBytes - 64;
  for (let first: u32 = 0; first < count; first += 128) {
    const bytes = (<usize>min<u32>(128, count - first)) << 2,
      ids = candidates + (first << 2),
      results = estimates + (first << 2);
    setU32(estimates, count, fetchRecords(ids, bytes, records, recordBytes, results));
    for (let line: usize = 0; line < last; line += 64)
      addDistances(ids, bytes, query + line, records + line, recordBytes, results);
    finishEstimates(ids, bytes, query + last, records + last, recordBytes, results, cosines);
  }
}

/** By a query's lookup `tables`, 16 records at a time through the scratch `block`. */
export function estimateByLookups(
  candidates: usize,
  count: u32,
  tables: usize,
  records: usize,
  bits: u32,
  block: usize,
  estimates: usize,
): void {
  for (let first: u32 = 0; first < count; first += 16) {
    const results = estimates + ((<usize>first) << 2);
    if (!(first & 127)) {
      setU32(
        block,
        0,
        fetchRecords(
          candidates + (first << 2),
          (<usize>min<u32>(128, count - first)) << 2,
          records,
          (bits >> 3) + 8,
          results,
        ),
      );
    }
    gatherBlock(candidates, first, count, records, bits, block);
    estimateBlocks(block, 1, bits, tables, results);
  }
}
