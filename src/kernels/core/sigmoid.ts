// The binary cross-entropy of a row, summed over its neurons: −ln σ(z) for each label, and −ln(1 − σ(z)) for any other
// neuron. The kernels take the same arguments as those of the softmax.
import type { Views } from '../module.js';
import { mix32, spanOf } from './vector.js';

const sigmoid = (logit: number): number => 1 / (1 + Math.exp(-logit));
/** ln(1 + e^z), which is −ln(1 − σ(z)). */
const softplus = (logit: number): number => Math.max(logit, 0) + Math.log1p(Math.exp(-Math.abs(logit)));

/** As `softmaxSampled`. A neuron of the tail counts e^correction times, and so stands for those that were not drawn. */
export function sigmoidSampled(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  labelCounts: number,
  tailIds: number,
  tailCount: number,
  tailSlots: number,
  tailCorrections: number,
  tailScores: number,
  floor: number,
  seed: number,
  losses: number,
): void {
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    const listed = stop - start;
    const labels = u32[labelCounts / 4 + row];
    const rowIds = u32.subarray(ids / 4 + start, ids / 4 + stop + tailCount);
    const logits = f32.subarray(values / 4 + start, values / 4 + stop + tailCount);
    for (let slot = 0; slot < tailCount; slot++) {
      rowIds[listed + slot] = u32[tailIds / 4 + slot];
      logits[listed + slot] = f32[tailScores / 4 + row * tailCount + slot];
    }
    for (const id of rowIds.subarray(0, listed))
      if (u32[tailSlots / 4 + id]) logits[listed + u32[tailSlots / 4 + id] - 1] = -Infinity;
    let loss = 0;
    for (let place = 0; place < labels; place++) {
      loss += softplus(-logits[place]);
      logits[place] = -sigmoid(-logits[place]);
    }
    let kept = labels;
    for (let place = labels, draw = mix32(seed + row); place < logits.length; place++) {
      const weight = place < listed ? 1 : Math.exp(f32[tailCorrections / 4 + place - listed]);
      const gradient = weight * sigmoid(logits[place]);
      loss += weight * softplus(logits[place]);
      draw = (draw + 0x9e3779b9) >>> 0;
      if (!(gradient > (floor * (draw >>> 8)) / 2 ** 24)) continue;
      rowIds[kept] = rowIds[place];
      logits[kept++] = Math.max(gradient, floor);
    }
    u32[spans / 4 + 2 * row + 1] = kept;
    f32[losses / 4 + row] = loss;
  }
}

/** Turns scores[row][id] into gradients. The lists hold the rows' labels. */
export function sigmoidFull(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  _values: number,
  scores: number,
  count: number,
  losses: number,
): void {
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    const labels = new Set(u32.subarray(ids / 4 + start, ids / 4 + stop));
    const logits = f32.subarray(scores / 4 + row * count, scores / 4 + (row + 1) * count);
    f32[losses / 4 + row] = logits.reduce((sum, logit, id) => sum + softplus(labels.has(id) ? -logit : logit), 0);
    logits.set(logits.map((logit, id) => sigmoid(logit) - Number(labels.has(id))));
  }
}
