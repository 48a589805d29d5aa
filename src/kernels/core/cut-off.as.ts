// Finding the best few of many values, for the kernels that share it. The values need room for four more.
import { f32At, largest, setF32, setU32, u32At } from './vector.as';

/** Whole numbers in the order of the floats that they stand for. */
function rankOf(value: f32): i32 {
  const bits = reinterpret<i32>(value);
  return bits ^ ((bits >> 31) & 0x7fffffff);
}

export function countAbove(values: usize, count: u32, limit: f32): u32 {
  const limits = f32x4.splat(limit);
  let lanes = i32x4.splat(0);
  for (let at = values; at < values + ((<usize>count) << 2); at += 16)
    lanes = i32x4.sub(lanes, f32x4.gt(v128.load(at), limits));
  return (
    i32x4.extract_lane(lanes, 0) +
    i32x4.extract_lane(lanes, 1) +
    i32x4.extract_lane(lanes, 2) +
    i32x4.extract_lane(lanes, 3)
  );
}

/** A limit with `keep` values above it or, where values tie, with fewer above and enough on it. Found by bisection. */
export function cutOff(values: usize, count: u32, keep: u32): f32 {
  v128.store(values + ((<usize>count) << 2), f32x4.splat(-Infinity));
  let low = <i64>rankOf(-Infinity),
    high = <i64>rankOf(largest(values, count));
  while (low < high) {
    const middle = (low + high) >> 1,
      limit = reinterpret<f32>(rankOf(reinterpret<f32>(<i32>middle)));
    const above = countAbove(values, count, limit);
    if (above == keep) return limit;
    if (above < keep) high = middle;
    else low = middle + 1;
  }
  return reinterpret<f32>(rankOf(reinterpret<f32>(<i32>high)));
}

/** The end of `thinOut` where so many values pass that a branch on each would be mispredicted. */
function keepOften(values: usize, count: u32, bound: f32, places: usize): u32 {
  let kept: u32 = 0;
  for (let place: u32 = 0; place < count; place++) {
    const value = f32At(values, place);
    setF32(values, kept, value);
    setU32(places, kept, place);
    kept += <u32>!(value < bound);
  }
  return kept;
}

/** Drops the values below the limit, with their places, and counts the rest. */
export function dropBelow(values: usize, count: u32, limit: f32, places: usize): u32 {
  let kept: u32 = 0;
  for (let index: u32 = 0; index < count; index++) {
    const value = f32At(values, index);
    setF32(values, kept, value);
    setU32(places, kept, u32At(places, index));
    kept += <u32>!(value < limit);
  }
  return kept;
}

/**
 * Moves to the front the values that may be among the best `keep`, with their former `places`, and counts them.
 * The best `keep` of the maxima of 2 × keep groups are values too, so the least of those is a safe bound.
 */
export function thinOut(values: usize, count: u32, keep: u32, places: usize): u32 {
  const groups = (keep * 2 + 3) & ~3;
  let bound: f32 = -Infinity;
  v128.store(values + ((<usize>count) << 2), f32x4.splat(-Infinity));
  if (count >= groups * 2) {
    for (let group: u32 = 0; group < groups; group += 4) v128.store(places + (group << 2), f32x4.splat(-Infinity));
    for (let first: u32 = 0; first < count; first += groups) {
      const from = values + ((<usize>first) << 2),
        bytes = (<usize>min(groups, count - first)) << 2;
      for (let at: usize = 0; at < bytes; at += 16)
        v128.store(places + at, f32x4.pmax(v128.load(places + at), v128.load(from + at)));
    }
    bound = cutOff(places, groups, keep);
  }
  if (keep * 24 > count) return keepOften(values, count, bound, places);
  const bounds = f32x4.splat(bound);
  let kept: u32 = 0;
  for (let first: u32 = 0; first < count; first += 4) {
    for (
      let lanes = ~i32x4.bitmask(f32x4.lt(v128.load(values + ((<usize>first) << 2)), bounds)) & 15;
      lanes;
      lanes &= lanes - 1
    ) {
      const place = first + ctz(lanes);
      setF32(values, kept, f32At(values, place));
      setU32(places, kept, place);
      kept += <u32>(place < count);
    }
  }
  return kept;
}
