import { f32At, largest, log, mix32, setF32, setU32, sumExp, u32At } from './vector.as';

/** Turns the labels' e^logit into gradients, and returns the factor that does the same for every other neuron. */
function labelGradients(terms: usize, labels: u32, others: f32, loss: usize): f32 {
  const weight = <f32>1 / sqrt(<f32>labels);
  let factor: f32 = 0,
    sum: f32 = 0;
  for (let index: u32 = 0; index < labels; index++) {
    const total = others + f32At(terms, index) + 1e-25,
      share = f32At(terms, index) / total;
    factor += weight / total;
    sum -= weight * log(share + 1e-25);
    setF32(terms, index, (-weight * others) / total);
  }
  store<f32>(loss, sum);
  return factor;
}

export function softmaxSampled(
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
    const start = u32At(spans, 2 * row),
      listed = u32At(spans, 2 * row + 1),
      labels = u32At(labelCounts, row);
    const rowIds = ids + ((<usize>start) << 2),
      rowValues = values + ((<usize>start) << 2),
      count = listed + tailCount;
    for (let slot: u32 = 0; slot < tailCount; slot++) {
      setU32(rowIds, listed + slot, u32At(tailIds, slot));
      setF32(rowValues, listed + slot, f32At(tailScores, row * tailCount + slot) + f32At(tailCorrections, slot));
    }
    for (let index: u32 = 0; index < listed; index++) {
      const slot = u32At(tailSlots, u32At(rowIds, index));
      if (slot) setF32(rowValues, listed + slot - 1, -Infinity);
    }
    const most = largest(rowValues, count),
      rest = rowValues + ((<usize>labels) << 2);
    sumExp(rowValues, labels, most, rowValues);
    const factor = labelGradients(rowValues, labels, sumExp(rest, count - labels, most, rest), losses + (row << 2));
    let kept = labels;
    let draw = mix32(seed + row);
    for (let index = labels; index < count; index++) {
      const gradient = f32At(rowValues, index) * factor;
      draw += 0x9e3779b9;
      setU32(rowIds, kept, u32At(rowIds, index));
      setF32(rowValues, kept, select(gradient, floor, gradient > floor));
      kept += <u32>(gradient * 16777216 > floor * <f32>(<i32>(draw >> 8)));
    }
    setU32(spans, 2 * row + 1, kept);
  }
}

export function softmaxFull(
  begin: u32,
  end: u32,
  _scratch: usize,
  spans: usize,
  ids: usize,
  values: usize,
  scores: usize,
  count: u32,
  losses: usize,
): void {
  for (let row = begin; row < end; row++) {
    const start = u32At(spans, 2 * row),
      labels = u32At(spans, 2 * row + 1);
    const rowScores = scores + ((<usize>(row * count)) << 2),
      terms = values + ((<usize>start) << 2);
    const most = largest(rowScores, count);
    for (let index: u32 = 0; index < labels; index++) {
      setF32(terms, index, f32At(rowScores, u32At(ids, start + index)));
      setF32(rowScores, u32At(ids, start + index), -Infinity);
    }
    sumExp(terms, labels, most, terms);
    const factor = labelGradients(terms, labels, sumExp(rowScores, count, most, rowScores), losses + (row << 2));
    for (let id: u32 = 0; id < count; id++) setF32(rowScores, id, f32At(rowScores, id) * factor);
    for (let index: u32 = 0; index < labels; index++) setF32(rowScores, u32At(ids, start + index), f32At(terms, index));
  }
}
