// Products of a layer's active neurons with a sparse input: each costs active × active, not active × width.
// The neurons are one batch of lists, and the input (`inSpans`, `inIds`, `inValues`) is another.
import type { Views } from '../module.js';
import { spanOf } from './vector.js';

/** value = biases[id] + Σ inValue × matrix[id][inId]. */
export function scoreSparse(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  inSpans: number,
  inIds: number,
  inValues: number,
  matrix: number,
  stride: number,
  biases: number,
): void {
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row),
      [inStart, inStop] = spanOf(u32, inSpans, row);
    for (let entry = start; entry < stop; entry++) {
      const id = u32[ids / 4 + entry];
      let sum = f32[biases / 4 + id];
      for (let input = inStart; input < inStop; input++)
        sum += f32[inValues / 4 + input] * f32[matrix / 4 + id * stride + u32[inIds / 4 + input]];
      f32[values / 4 + entry] = sum;
    }
  }
}

/** sums[row][inId] = Σ value × matrix[id][inId], at the input's ids alone. */
export function sumSparse(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  inSpans: number,
  inIds: number,
  matrix: number,
  stride: number,
  sums: number,
): void {
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row),
      [inStart, inStop] = spanOf(u32, inSpans, row);
    for (const place of u32.subarray(inIds / 4 + inStart, inIds / 4 + inStop)) {
      let sum = 0;
      for (let entry = start; entry < stop; entry++)
        sum += f32[values / 4 + entry] * f32[matrix / 4 + u32[ids / 4 + entry] * stride + place];
      f32[sums / 4 + row * stride + place] = sum;
    }
  }
}

/** biases[id] += rate × factors[row] × value / √accumulators[id]. Rows share ids, so one thread must do them all. */
export function shiftBiases(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  factors: number,
  rate: number,
  accumulators: number,
  biases: number,
): void {
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    for (let entry = start; entry < stop; entry++) {
      const id = u32[ids / 4 + entry];
      f32[biases / 4 + id] +=
        (rate * f32[factors / 4 + row] * f32[values / 4 + entry]) / Math.sqrt(f32[accumulators / 4 + id]);
    }
  }
}
