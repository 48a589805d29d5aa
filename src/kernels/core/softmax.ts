// The loss of a row with n labels is Σ −ln(eᵢ / (eᵢ + Z)) / √n, where eᵢ is e^logit of label i and Z sums e^logit over
// the neurons that are not its labels. With one label this is the softmax loss; with more, labels do not compete.
import type { Views } from '../module.js';
import { mix32, spanOf } from './vector.js';

/** Turns logits into gradients in place, and returns the loss. `labels` are places among the logits. */
function differentiate(logits: Float32Array, labels: number[]): number {
  const most = logits.reduce((a, b) => Math.max(a, b), -Infinity);
  const own = labels.map((place) => Math.exp(logits[place] - most));
  for (const place of labels) logits[place] = -Infinity;
  let others = 0;
  for (let place = 0; place < logits.length; place++) others += logits[place] = Math.exp(logits[place] - most);
  const weight = 1 / Math.sqrt(labels.length);
  const totals = own.map((term) => term + others + 1e-25);
  const factor = totals.reduce((sum, total) => sum + weight / total, 0);
  for (let place = 0; place < logits.length; place++) logits[place] *= factor;
  labels.forEach((place, index) => {
    logits[place] = (-weight * others) / totals[index];
  });
  return own.reduce((sum, term, index) => sum - weight * Math.log(term / totals[index] + 1e-25), 0);
}

/**
 * Sampled softmax. Each row's list holds logits: first its `labelCounts[row]` labels, then its retrieved neurons.
 * The tail, a random sample that the batch shares, is appended. The list then becomes one of gradients.
 * @param tailSlots - for each neuron, 1 + its position in `tailIds`, or 0. It finds the neurons listed twice.
 * @param tailCorrections - added to tailScores[row][slot], to make up for the sampling.
 * @param floor - a smaller gradient g is kept with probability g / floor, as `floor`.
 * @param losses - gets each row's loss.
 */
export function softmaxSampled(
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
    const listed = stop - start,
      labels = u32[labelCounts / 4 + row];
    const rowIds = u32.subarray(ids / 4 + start, ids / 4 + stop + tailCount);
    const logits = f32.subarray(values / 4 + start, values / 4 + stop + tailCount);
    for (let slot = 0; slot < tailCount; slot++) {
      rowIds[listed + slot] = u32[tailIds / 4 + slot];
      logits[listed + slot] = f32[tailScores / 4 + row * tailCount + slot] + f32[tailCorrections / 4 + slot];
    }
    for (const id of rowIds.subarray(0, listed))
      if (u32[tailSlots / 4 + id]) logits[listed + u32[tailSlots / 4 + id] - 1] = -Infinity;
    f32[losses / 4 + row] = differentiate(
      logits,
      Array.from({ length: labels }, (_, place) => place),
    );
    let kept = labels;
    for (let place = labels, draw = mix32(seed + row); place < logits.length; place++) {
      draw = (draw + 0x9e3779b9) >>> 0;
      if (!(logits[place] > (floor * (draw >>> 8)) / 2 ** 24)) continue;
      rowIds[kept] = rowIds[place];
      logits[kept++] = Math.max(logits[place], floor);
    }
    u32[spans / 4 + 2 * row + 1] = kept;
  }
}

/** Turns scores[row][id] into gradients. The lists hold the rows' labels; their values are scratch. */
export function softmaxFull(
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
    const logits = f32.subarray(scores / 4 + row * count, scores / 4 + (row + 1) * count);
    f32[losses / 4 + row] = differentiate(logits, [...u32.subarray(ids / 4 + start, ids / 4 + stop)]);
  }
}
