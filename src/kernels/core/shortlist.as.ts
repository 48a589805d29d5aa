import { clear, f32At, largest, setF32, setU32, u32At } from './vector.as';

/** Marks `id` as seen; 1 if it was not. */
function isNew(seen: usize, id: u32): u32 {
  const at = seen + (id >> 3), marks = <u32>load<u8>(at);
  store<u8>(at, marks | (1 << (id & 7)));
  return (~marks >> (id & 7)) & 1;
}

function appendNew(seen: usize, candidates: usize, count: u32, ids: usize, length: u32): u32 {
  for (let index: u32 = 0; index < length; index++) {
    const id = u32At(ids, index);
    setU32(candidates, count, id);
    count += isNew(seen, id);
  }
  return count;
}

function estimate(candidates: usize, count: u32, query: usize, records: usize, bits: u32, cosines: usize, estimates: usize): void {
  const signBytes = <usize>bits >> 3, norm = load<f32>(query + signBytes);
  // WASM has no prefetch. A loop of bare loads keeps far more cache misses in flight than the full loop can.
  for (let first: u32 = 0; first < count; first += 128) {
    const stop = min(first + 128, count);
    for (let index = first; index < stop; index++) {
      setF32(estimates, index, load<f32>(records + u32At(candidates, index) * (signBytes + 8) + signBytes, 4));
    }
    for (let index = first; index < stop; index++) {
      const record = records + u32At(candidates, index) * (signBytes + 8);
      let distance: u64 = 0;
      for (let at: usize = 0; ; at += 64) {
        const a = query + at, b = record + at;
        distance += popcnt(load<u64>(a) ^ load<u64>(b)) + popcnt(load<u64>(a, 8) ^ load<u64>(b, 8))
          + popcnt(load<u64>(a, 16) ^ load<u64>(b, 16)) + popcnt(load<u64>(a, 24) ^ load<u64>(b, 24))
          + popcnt(load<u64>(a, 32) ^ load<u64>(b, 32)) + popcnt(load<u64>(a, 40) ^ load<u64>(b, 40))
          + popcnt(load<u64>(a, 48) ^ load<u64>(b, 48));
        if (at + 56 == signBytes) break;
        distance += popcnt(load<u64>(a, 56) ^ load<u64>(b, 56));
      }
      setF32(estimates, index, f32At(estimates, index) + norm * load<f32>(record + signBytes) * f32At(cosines, <u32>distance));
    }
  }
}

/** Whole numbers in the order of the floats that they stand for. */
function rankOf(value: f32): i32 {
  const bits = reinterpret<i32>(value);
  return bits ^ ((bits >> 31) & 0x7fffffff);
}

function countAbove(values: usize, count: u32, limit: f32): u32 {
  const limits = f32x4.splat(limit);
  let lanes = i32x4.splat(0);
  for (let at = values; at < values + (<usize>count << 2); at += 16) lanes = i32x4.sub(lanes, f32x4.gt(v128.load(at), limits));
  return i32x4.extract_lane(lanes, 0) + i32x4.extract_lane(lanes, 1) + i32x4.extract_lane(lanes, 2) + i32x4.extract_lane(lanes, 3);
}

/** A limit with `keep` values above it or, where values tie, with fewer above and enough on it. Found by bisection. */
function cutOff(values: usize, count: u32, keep: u32): f32 {
  v128.store(values + (<usize>count << 2), f32x4.splat(-Infinity));
  let low = <i64>rankOf(-Infinity), high = <i64>rankOf(largest(values, count));
  while (low < high) {
    const middle = (low + high) >> 1, limit = reinterpret<f32>(rankOf(reinterpret<f32>(<i32>middle)));
    const above = countAbove(values, count, limit);
    if (above == keep) return limit;
    if (above < keep) high = middle;
    else low = middle + 1;
  }
  return reinterpret<f32>(rankOf(reinterpret<f32>(<i32>high)));
}

export function shortlist(
  begin: u32, end: u32, scratch: usize, spans: usize, ids: usize, values: usize, keep: u32,
  queries: usize, records: usize, bits: u32, cosines: usize, neurons: u32,
  keys: usize, tables: u32, probes: u32, bucketBits: u32, directory: usize, entries: usize,
  favourites: usize, favouriteCount: u32, boostSpans: usize, boostIds: usize, boostValues: usize, candidateCounts: usize,
): void {
  const seenBytes = <usize>((neurons + 127) >> 7) << 4;
  const seen = scratch, candidates = seen + seenBytes, estimates = candidates + (<usize>(neurons + 4) << 2);
  const found = estimates + (<usize>(neurons + 4) << 2), lookups = tables * probes;
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row);
    let listed = u32At(spans, 2 * row + 1), count: u32 = 0;
    clear(seen, seenBytes);
    appendNew(seen, candidates, 0, ids + (<usize>start << 2), listed);
    const boostStart = boostSpans ? u32At(boostSpans, 2 * row) : 0;
    if (boostSpans) count = appendNew(seen, candidates, 0, boostIds + (<usize>boostStart << 2), u32At(boostSpans, 2 * row + 1));
    const boosted = count;
    count = appendNew(seen, candidates, count, favourites, favouriteCount);
    // Three passes over the buckets, so that the misses of the first two overlap.
    for (let lookup: u32 = 0; lookup < lookups; lookup++) {
      const bucket = ((lookup / probes) << bucketBits) + (u32At(keys, row * lookups + lookup) & ((1 << bucketBits) - 1));
      store<u64>(found + (lookup << 3), load<u64>(directory + (<usize>bucket << 3)));
    }
    for (let lookup: u32 = 0; lookup < lookups; lookup++) setU32(estimates, 0, u32At(entries, u32At(found, 2 * lookup)));
    for (let lookup: u32 = 0; lookup < lookups; lookup++) {
      count = appendNew(seen, candidates, count, entries + (<usize>u32At(found, 2 * lookup) << 2), u32At(found, 2 * lookup + 1));
    }
    if (count < keep || !(tables | favouriteCount)) {
      for (let id: u32 = 0; id < neurons; id++) {
        setU32(candidates, count, id);
        count += (~<u32>load<u8>(seen + (id >> 3)) >> (id & 7)) & 1;
      }
    }
    setU32(candidateCounts, row, count);
    estimate(candidates, count, queries + row * ((bits >> 3) + 8), records, bits, cosines, estimates);
    for (let index: u32 = 0; index < boosted; index++) setF32(estimates, index, f32At(estimates, index) + f32At(boostValues, boostStart + index));
    const limit = cutOff(estimates, count, keep);
    let ties = keep - min(keep, countAbove(estimates, count, limit));
    for (let index: u32 = 0, full = listed + keep; index < count && listed < full; index++) {
      const value = f32At(estimates, index);
      if (value < limit) continue;
      if (!(value > limit)) {
        if (!ties) continue;
        ties--;
      }
      setU32(ids, start + listed, u32At(candidates, index));
      setF32(values, start + listed++, index < boosted ? f32At(boostValues, boostStart + index) : 0);
    }
    setU32(spans, 2 * row + 1, listed);
  }
}
