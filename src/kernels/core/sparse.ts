// Products of a matrix with a sparse batch.
import type { Views } from '../module.js';
import { addScaled, dot, spanOf } from './vector.js';

/**
 * sums[row] = Σ value × matrix[id], over the ids below `count`: a sparse input's forward pass, and an active set's
 * backward pass. Scratch: 128 bytes.
 */
export function sumRows(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  matrix: number,
  count: number,
  stride: number,
  sums: number,
): void {
  for (let row = begin; row < end; row++) {
    const target = sums / 4 + row * stride;
    const [start, stop] = spanOf(u32, spans, row);
    f32.fill(0, target, target + stride);
    for (let entry = start; entry < stop; entry++) {
      const id = u32[ids / 4 + entry];
      if (id < count) addScaled(f32, target, matrix / 4 + id * stride, f32[values / 4 + entry], stride);
    }
  }
}

/** value += matrix[id] · vectors[row] + biases[id]. Scratch: 16 bytes. */
export function scoreListed(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  matrix: number,
  biases: number,
  stride: number,
  vectors: number,
): void {
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    for (let entry = start; entry < stop; entry++) {
      const id = u32[ids / 4 + entry];
      const bias = biases ? f32[biases / 4 + id] : 0;
      f32[values / 4 + entry] += dot(f32, vectors / 4 + row * stride, matrix / 4 + id * stride, stride) + bias;
    }
  }
}
