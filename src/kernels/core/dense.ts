// Products in which every row of the batch meets the same neurons.
import type { Views } from '../module.js';
import { addScaled, dot, idAt, mix32 } from './vector.js';

/**
 * scores[row][slot] = matrix[id] · vectors[row] + biases[id], over a range of the `count` slots.
 * A slot's id is ids[slot], or the slot itself if `ids` is 0. Scratch: 80 bytes.
 */
export function scoreShared(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  ids: number,
  count: number,
  matrix: number,
  biases: number,
  stride: number,
  vectors: number,
  rows: number,
  scores: number,
): void {
  for (let slot = begin; slot < end; slot++) {
    const id = idAt(u32, ids, slot);
    const bias = biases ? f32[biases / 4 + id] : 0;
    for (let row = 0; row < rows; row++) {
      f32[scores / 4 + row * count + slot] =
        dot(f32, vectors / 4 + row * stride, matrix / 4 + id * stride, stride) + bias;
    }
  }
}

/** sums[row] = Σ factors[row][id] × matrix[id], over all `count` ids. */
export function sumAllRows(
  { f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  factors: number,
  count: number,
  matrix: number,
  stride: number,
  sums: number,
): void {
  f32.fill(0, sums / 4 + begin * stride, sums / 4 + end * stride);
  for (let row = begin; row < end; row++) {
    for (let id = 0; id < count; id++) {
      addScaled(f32, sums / 4 + row * stride, matrix / 4 + id * stride, f32[factors / 4 + row * count + id], stride);
    }
  }
}

/** Zeroes a share `rate` (in 256ths) of the values and scales up the rest. The same seed drops the same places. */
export function dropOut(
  { f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  vectors: number,
  stride: number,
  rate: number,
  seed: number,
): void {
  for (let index = begin * stride; index < end * stride; index++) {
    const draw = (mix32(seed + (index & ~3)) >>> (8 * (index & 3))) & 255;
    f32[vectors / 4 + index] *= draw >= Math.floor(rate * 256) ? 1 / (1 - rate) : 0;
  }
}

/** target[i] += share × (source[i] − target[i]) */
export function blend(
  { f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  target: number,
  source: number,
  share: number,
): void {
  for (let index = begin; index < end; index++)
    f32[target / 4 + index] += share * (f32[source / 4 + index] - f32[target / 4 + index]);
}

/** values[i] += step */
export function addToEach(
  { f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  values: number,
  step: number,
): void {
  for (let index = begin; index < end; index++) f32[values / 4 + index] += step;
}
