// The products of sparse.ts and dense.ts for int8 weights. Neuron `id` is scales[id] × matrix[id].
// In WASM a query is rounded to 12 bits and multiplied as integers, so `stride` is at most 8,192.
// Scratch: 2 × stride + 16 bytes.
import type { Views } from '../module.js';
import { spanOf } from './vector.js';

function score(
  { i8, f32 }: Views,
  id: number,
  vector: number,
  matrix: number,
  scales: number,
  biases: number,
  stride: number,
): number {
  let sum = 0;
  for (let place = 0; place < stride; place++) sum += i8[matrix + id * stride + place] * f32[vector + place];
  return sum * f32[scales / 4 + id] + f32[biases / 4 + id];
}

/** As `sumRows`. */
export function sumRowsInt8(
  { i8, u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  matrix: number,
  count: number,
  scales: number,
  stride: number,
  sums: number,
): void {
  f32.fill(0, sums / 4 + begin * stride, sums / 4 + end * stride);
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    for (let entry = start; entry < stop; entry++) {
      const id = u32[ids / 4 + entry];
      if (id >= count) continue;
      const factor = f32[values / 4 + entry] * f32[scales / 4 + id];
      for (let place = 0; place < stride; place++)
        f32[sums / 4 + row * stride + place] += factor * i8[matrix + id * stride + place];
    }
  }
}

/** As `scoreListed`. */
export function scoreListedInt8(
  views: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  matrix: number,
  scales: number,
  biases: number,
  stride: number,
  vectors: number,
): void {
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(views.u32, spans, row);
    for (let entry = start; entry < stop; entry++) {
      views.f32[values / 4 + entry] += score(
        views,
        views.u32[ids / 4 + entry],
        vectors / 4 + row * stride,
        matrix,
        scales,
        biases,
        stride,
      );
    }
  }
}

/** As `scoreShared`, over a range of all `count` neurons. */
export function scoreAllInt8(
  views: Views,
  begin: number,
  end: number,
  _scratch: number,
  count: number,
  matrix: number,
  scales: number,
  biases: number,
  stride: number,
  vectors: number,
  rows: number,
  scores: number,
): void {
  for (let id = begin; id < end; id++) {
    for (let row = 0; row < rows; row++) {
      views.f32[scores / 4 + row * count + id] = score(
        views,
        id,
        vectors / 4 + row * stride,
        matrix,
        scales,
        biases,
        stride,
      );
    }
  }
}
