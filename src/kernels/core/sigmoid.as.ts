import { exp4, f32At, laneSum, mix32, setF32, setU32, u32At } from './vector.as';

/** ln(1 + x) for x from 0 to 1, by the series of artanh. It stays accurate for tiny x. */
function logOnePlus(x: v128): v128 {
  const z = f32x4.div(x, f32x4.add(x, f32x4.splat(2)));
  const square = f32x4.mul(z, z);
  let sum = f32x4.add(f32x4.splat(2 / 7.0), f32x4.mul(square, f32x4.splat(2 / 9.0)));
  sum = f32x4.add(f32x4.splat(2 / 5.0), f32x4.mul(square, sum));
  sum = f32x4.add(f32x4.splat(2 / 3.0), f32x4.mul(square, sum));
  return f32x4.mul(z, f32x4.add(f32x4.splat(2), f32x4.mul(square, sum)));
}

/** Four floats from `index` on. Lanes from `count` on hold `beyond`. */
function loadUpTo(values: usize, index: u32, count: u32, beyond: f32): v128 {
  const at = values + ((<usize>index) << 2);
  if (index + 4 <= count) return v128.load(at);
  const second = index + 1 < count ? load<f32>(at, 4) : beyond;
  return f32x4(load<f32>(at), second, index + 2 < count ? load<f32>(at, 8) : beyond, beyond);
}

/**
 * Takes `count` logits as those of neurons that are not labels: replaces each by its gradient, and returns their loss.
 * Unless `corrections` is 0, each counts e^correction times.
 */
function differentiate(logits: usize, count: u32, corrections: usize): f32 {
  const zero = f32x4.splat(0);
  const one = f32x4.splat(1);
  let losses = zero;
  for (let index: u32 = 0; index < count; index += 4) {
    const logit = loadUpTo(logits, index, count, -Infinity);
    const weight = corrections ? f32x4.div(one, exp4(f32x4.neg(loadUpTo(corrections, index, count, 0)))) : one;
    const small = exp4(f32x4.neg(f32x4.abs(logit)));
    const sigmoid = f32x4.div(v128.bitselect(one, small, f32x4.gt(logit, zero)), f32x4.add(one, small));
    const gradient = f32x4.mul(weight, sigmoid);
    losses = f32x4.add(losses, f32x4.mul(weight, f32x4.add(f32x4.max(logit, zero), logOnePlus(small))));
    // The floats after the last logit may be another thread's.
    const at = logits + ((<usize>index) << 2);
    if (index + 4 <= count) v128.store(at, gradient);
    else {
      v128.store32_lane(at, gradient, 0);
      if (index + 1 < count) v128.store32_lane(at + 4, gradient, 1);
      if (index + 2 < count) v128.store32_lane(at + 8, gradient, 2);
    }
  }
  return laneSum(losses);
}

/** Negating a label's logit before `differentiate`, and its gradient after, gives a label's loss and gradient. */
function negateLabels(values: usize, places: usize, labels: u32): void {
  for (let index: u32 = 0; index < labels; index++) {
    const place = places ? u32At(places, index) : index;
    setF32(values, place, -f32At(values, place));
  }
}

export function sigmoidSampled(
  begin: u32,
  end: u32,
  _scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  labelCounts: usize,
  tailIds: usize,
  tailCount: u32,
  tailSlots: usize,
  tailCorrections: usize,
  tailScores: usize,
  floor: f32,
  seed: u32,
  losses: usize,
): void {
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row);
    const listed = u32At(spans, 2 * row + 1);
    const labels = u32At(labelCounts, row);
    const rowIds = ids + ((<usize>start) << 2);
    const rowValues = values + ((<usize>start) << 2);
    for (let slot: u32 = 0; slot < tailCount; slot++) {
      setU32(rowIds, listed + slot, u32At(tailIds, slot));
      setF32(rowValues, listed + slot, f32At(tailScores, row * tailCount + slot));
    }
    for (let index: u32 = 0; index < listed; index++) {
      const slot = u32At(tailSlots, u32At(rowIds, index));
      if (slot) setF32(rowValues, listed + slot - 1, -Infinity);
    }
    negateLabels(rowValues, 0, labels);
    const tailLoss = differentiate(rowValues + ((<usize>listed) << 2), tailCount, tailCorrections);
    setF32(losses, row, differentiate(rowValues, listed, 0) + tailLoss);
    negateLabels(rowValues, 0, labels);
    let kept = labels;
    let draw = mix32(seed + row);
    for (let index = labels; index < listed + tailCount; index++) {
      const gradient = f32At(rowValues, index);
      draw += 0x9e3779b9;
      setU32(rowIds, kept, u32At(rowIds, index));
      setF32(rowValues, kept, select(gradient, floor, gradient > floor));
      kept += <u32>(gradient * 16777216 > floor * <f32>(<i32>(draw >> 8)));
    }
    setU32(spans, 2 * row + 1, kept);
  }
}

export function sigmoidFull(
  begin: u32,
  end: u32,
  _scratch: usize,
  spans: usize,
  ids: usize,
  _values: usize,
  scores: usize,
  count: u32,
  losses: usize,
): void {
  for (let row = begin; row < end; row++) {
    const rowScores = scores + ((<usize>(row * count)) << 2);
    const labelIds = ids + ((<usize>u32At(spans, 2 * row)) << 2);
    const labels = u32At(spans, 2 * row + 1);
    negateLabels(rowScores, labelIds, labels);
    setF32(losses, row, differentiate(rowScores, count, 0));
    negateLabels(rowScores, labelIds, labels);
  }
}
