// Finding the best few of many values, for the kernels that share it. The values need room for four more.
import { largest } from './vector.as';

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
