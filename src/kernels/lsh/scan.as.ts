import { dot, dot4, f32At, idAt, setF32, setU32, u32At } from '../core/vector.as';

export function dotRows(ids: usize, count: u32, rows: usize, stride: u32, query: usize, scores: usize): void {
  const bytes = (<usize>stride) << 2;
  // Four rows at a time, each from its own quarter: the prefetcher then sees four straight runs through memory.
  const quarter = count >> 2;
  for (let index: u32 = 0; index < quarter; index++) {
    const a = rows + idAt(ids, index) * bytes,
      b = rows + idAt(ids, index + quarter) * bytes;
    const c = rows + idAt(ids, index + 2 * quarter) * bytes,
      d = rows + idAt(ids, index + 3 * quarter) * bytes;
    const dots = dot4(query, a, b, c, d, bytes);
    setF32(scores, index, f32x4.extract_lane(dots, 0));
    setF32(scores, index + quarter, f32x4.extract_lane(dots, 1));
    setF32(scores, index + 2 * quarter, f32x4.extract_lane(dots, 2));
    setF32(scores, index + 3 * quarter, f32x4.extract_lane(dots, 3));
  }
  for (let index = quarter << 2; index < count; index++) {
    setF32(scores, index, dot(query, rows + idAt(ids, index) * bytes, bytes));
  }
}

export function estimateDots(
  ids: usize,
  count: u32,
  records: usize,
  query: usize,
  cosines: usize,
  scores: usize,
): void {
  const q0 = load<u64>(query),
    q1 = load<u64>(query, 8),
    q2 = load<u64>(query, 16),
    q3 = load<u64>(query, 24);
  const q4 = load<u64>(query, 32),
    q5 = load<u64>(query, 40),
    q6 = load<u64>(query, 48),
    norm = load<f32>(query, 56);
  for (let index: u32 = 0; index < count; index++) {
    // WASM has no prefetch, but a tight run of loads has its cache misses overlap just as well.
    if (ids && !(index & 63)) {
      for (let ahead = index, end = min(count, index + 64); ahead < end; ahead++) {
        setU32(scores, ahead, load<u32>(records + ((<usize>u32At(ids, ahead)) << 6)));
      }
    }
    const at = records + ((<usize>idAt(ids, index)) << 6);
    const distance =
      popcnt(load<u64>(at) ^ q0) +
      popcnt(load<u64>(at, 8) ^ q1) +
      popcnt(load<u64>(at, 16) ^ q2) +
      popcnt(load<u64>(at, 24) ^ q3) +
      popcnt(load<u64>(at, 32) ^ q4) +
      popcnt(load<u64>(at, 40) ^ q5) +
      popcnt(load<u64>(at, 48) ^ q6);
    setF32(scores, index, norm * load<f32>(at, 56) * f32At(cosines, <u32>distance) + load<f32>(at, 60));
  }
}

function prefixDistance(prefix: usize, low: u64, high: u64): u32 {
  return <u32>(popcnt(load<u64>(prefix) ^ low) + popcnt(load<u64>(prefix, 8) ^ high));
}

export function listNearPrefixes(
  prefixes: usize,
  count: u32,
  query: usize,
  wanted: u32,
  step: u32,
  histogram: usize,
  ids: usize,
): u32 {
  const low = load<u64>(query),
    high = load<u64>(query, 8);
  for (let distance: u32 = 0; distance <= 128; distance++) setU32(histogram, distance, 0);
  for (let id: u32 = 0; id < count; id += step) {
    const distance = prefixDistance(prefixes + ((<usize>id) << 4), low, high);
    setU32(histogram, distance, u32At(histogram, distance) + step);
  }
  let limit: u32 = 0;
  for (let expected: u32 = 0; limit <= 128 && expected < wanted; limit++) expected += u32At(histogram, limit);
  let listed: u32 = 0;
  for (let id: u32 = 0; id < count; id++) {
    setU32(ids, listed, id);
    listed += <u32>(prefixDistance(prefixes + ((<usize>id) << 4), low, high) < limit);
  }
  return listed;
}

/** The best so far form a heap, with the lowest score on top. */
export function keepBest(ids: usize, count: u32, scores: usize, keep: u32, bestIds: usize, bestScores: usize): void {
  for (let place: u32 = 0; place < keep; place++) setF32(bestScores, place, -Infinity);
  let least: f32 = -Infinity;
  for (let index: u32 = 0; index < count; index++) {
    const score = f32At(scores, index);
    if (!(score > least)) continue;
    let place: u32 = 0;
    for (let child: u32 = 1; child < keep; child = 2 * place + 1) {
      child +=
        (<u32>(child + 1 < keep)) & (<u32>(f32At(bestScores, min(child + 1, keep - 1)) < f32At(bestScores, child)));
      if (f32At(bestScores, child) >= score) break;
      setF32(bestScores, place, f32At(bestScores, child));
      setU32(bestIds, place, u32At(bestIds, child));
      place = child;
    }
    setF32(bestScores, place, score);
    setU32(bestIds, place, idAt(ids, index));
    least = f32At(bestScores, 0);
  }
}
