// Adagrad with one accumulator a neuron. With g its gradient over the batch:
//   accumulator += |g|²;  w = w × (1 − decay × |g| / √accumulator) − rate × g / √accumulator
// So `rate` bounds the length of a step. `drifts` sums the squared lengths, for rehashing.
import type { Views } from '../module.js';
import { addScaled, dot, spanOf } from './vector.js';

type Update = [
  matrix: number,
  biases: number,
  accumulators: number,
  drifts: number,
  stride: number,
  rate: number,
  biasRate: number,
  decay: number,
];

/** `terms` holds the neuron's (row, value) pairs, end to end. */
function stepNeuron(
  f32: Float32Array,
  id: number,
  terms: number[],
  vectors: number,
  scratch: number,
  update: Update,
): void {
  const [matrix, biases, accumulators, drifts, stride, rate, biasRate, decay] = update;
  const gradient = scratch / 4;
  let biasGradient = 0;
  f32.fill(0, gradient, gradient + stride);
  for (let term = 0; term < terms.length; term += 2) {
    addScaled(f32, gradient, vectors / 4 + terms[term] * stride, terms[term + 1], stride);
    biasGradient += terms[term + 1];
  }
  const squared = dot(f32, gradient, gradient, stride);
  const scale = 1 / Math.sqrt((f32[accumulators / 4 + id] += squared));
  if (biases) f32[biases / 4 + id] -= biasRate * scale * biasGradient;
  if (drifts) f32[drifts / 4 + id] += (rate * scale) ** 2 * squared;
  const weights = matrix / 4 + id * stride;
  addScaled(f32, weights, weights, -decay * scale * Math.sqrt(squared), stride);
  addScaled(f32, weights, gradient, -rate * scale, stride);
}

/**
 * Steps each listed neuron below `neurons` by g = Σ value × vectors[row]. The range is over `parts` sets of neurons,
 * so that no two threads write one. `heads` is a zero a neuron, and is left so.
 * Scratch: a row, 12 bytes a batch row, 16 an entry, 16.
 */
export function updateListed(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  scratch: number,
  parts: number,
  spans: number,
  ids: number,
  values: number,
  rows: number,
  vectors: number,
  _heads: number,
  neurons: number,
  ...update: Update
): void {
  const termsOf = new Map<number, number[]>();
  for (let row = 0; row < rows; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    for (let entry = start; entry < stop; entry++) {
      const id = u32[ids / 4 + entry];
      const part = ((Math.imul(id >>> 4, 0x9e3779b9) >>> 16) * parts) >>> 16;
      if (part < begin || part >= end || id >= neurons) continue;
      if (!termsOf.has(id)) termsOf.set(id, []);
      termsOf.get(id)?.push(row, f32[values / 4 + entry]);
    }
  }
  for (const [id, terms] of termsOf) stepNeuron(f32, id, terms, vectors, scratch, update);
}

/** Steps a range of the `count` neurons by g = Σ factors[row][id] × vectors[row]. Scratch: 4 rows, 16 bytes a batch row. */
export function updateAll(
  { f32 }: Views,
  begin: number,
  end: number,
  scratch: number,
  factors: number,
  count: number,
  rows: number,
  vectors: number,
  ...update: Update
): void {
  for (let id = begin; id < end; id++) {
    const terms: number[] = [];
    for (let row = 0; row < rows; row++) terms.push(row, f32[factors / 4 + row * count + id]);
    stepNeuron(f32, id, terms, vectors, scratch, update);
  }
}

/**
 * `updateListed` over a range of neurons, for a batch that touches many of them: it sorts the entries by neuron, and
 * reads the weights in their order. Scratch: 16 rows, 8 bytes a neuron of the range, 8 an entry, 160.
 */
export function updateCrowded(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  scratch: number,
  spans: number,
  ids: number,
  values: number,
  rows: number,
  vectors: number,
  ...update: Update
): void {
  const termsOf = Array.from({ length: end - begin }, (): number[] => []);
  for (let row = 0; row < rows; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    for (let entry = start; entry < stop; entry++)
      termsOf[u32[ids / 4 + entry] - begin]?.push(row, f32[values / 4 + entry]);
  }
  termsOf.forEach(
    (terms, place) => terms.length > 0 && stepNeuron(f32, begin + place, terms, vectors, scratch, update),
  );
}
