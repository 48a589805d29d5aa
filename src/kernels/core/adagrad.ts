// Adagrad with one accumulator a neuron. With g its gradient over the batch:
//   accumulator += |g|²;  w = w × (1 − decay × |g| / √accumulator) − rate × g / √accumulator
// So `rate` bounds the length of a step. `state` is the address of a record of `ADAGRAD_FIELDS`.
import type { Views } from '../module.js';
import { readRecord } from '../record.js';
import { ADAGRAD_FIELDS } from './adagrad-record.js';
import { addScaled, dot, spanOf } from './vector.js';

type Rates = [rate: number, biasRate: number, decay: number];

/** `terms` holds the neuron's (row, value) pairs, end to end. */
function stepNeuron(
  views: Views,
  id: number,
  terms: number[],
  vectors: number,
  scratch: number,
  state: number,
  [rate, biasRate, decay]: Rates,
): void {
  const { f32 } = views;
  const { matrix, biases, accumulators, drifts, stride } = readRecord(views, state, ADAGRAD_FIELDS);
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
 * Steps each listed neuron by g = Σ value × vectors[row]. Ids past the matrix are skipped.
 * The range is over `parts` disjoint sets of neurons, so that no two threads write to the same one.
 * Scratch: a row, 12 bytes per batch row, 16 per entry, and 16.
 */
export function updateListed(
  views: Views,
  begin: number,
  end: number,
  scratch: number,
  state: number,
  parts: number,
  spans: number,
  ids: number,
  values: number,
  rows: number,
  vectors: number,
  ...rates: Rates
): void {
  const { u32, f32 } = views;
  const { neurons } = readRecord(views, state, ADAGRAD_FIELDS);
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
  for (const [id, terms] of termsOf) stepNeuron(views, id, terms, vectors, scratch, state, rates);
}

/** Steps a range of neurons by g = Σ factors[row][id] × vectors[row]. Scratch: 4 rows, 16 bytes per batch row. */
export function updateAll(
  views: Views,
  begin: number,
  end: number,
  scratch: number,
  state: number,
  factors: number,
  rows: number,
  vectors: number,
  ...rates: Rates
): void {
  const { neurons } = readRecord(views, state, ADAGRAD_FIELDS);
  for (let id = begin; id < end; id++) {
    const terms: number[] = [];
    for (let row = 0; row < rows; row++) terms.push(row, views.f32[factors / 4 + row * neurons + id]);
    stepNeuron(views, id, terms, vectors, scratch, state, rates);
  }
}

/**
 * `updateListed` over a range of neurons, for a batch that touches many of them: it sorts the entries by neuron, and
 * reads the weights in their order. Scratch: 16 rows, 8 bytes per neuron of the range, 8 per entry, and 160.
 */
export function updateCrowded(
  views: Views,
  begin: number,
  end: number,
  scratch: number,
  state: number,
  spans: number,
  ids: number,
  values: number,
  rows: number,
  vectors: number,
  ...rates: Rates
): void {
  const { u32, f32 } = views;
  const termsOf = Array.from({ length: end - begin }, (): number[] => []);
  for (let row = 0; row < rows; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    for (let entry = start; entry < stop; entry++)
      termsOf[u32[ids / 4 + entry] - begin]?.push(row, f32[values / 4 + entry]);
  }
  termsOf.forEach(
    (terms, place) => terms.length > 0 && stepNeuron(views, begin + place, terms, vectors, scratch, state, rates),
  );
}

/**
 * A step without decay for a sparse input (see hidden.ts), by g = Σ value × input[row].
 * The range and the lists are by neuron: list i holds the rows and values of neurons[i]. Scratch: a row.
 */
export function updateSparse(
  views: Views,
  begin: number,
  end: number,
  scratch: number,
  state: number,
  neurons: number,
  spans: number,
  rows: number,
  values: number,
  inSpans: number,
  inIds: number,
  inValues: number,
  rate: number,
  biasRate: number,
): void {
  const { u32, f32 } = views;
  const { matrix, stride, biases, accumulators, drifts } = readRecord(views, state, ADAGRAD_FIELDS);
  const gradient = scratch / 4;
  for (let index = begin; index < end; index++) {
    const id = u32[neurons / 4 + index],
      [start, stop] = spanOf(u32, spans, index);
    let biasGradient = 0;
    f32.fill(0, gradient, gradient + stride);
    for (let term = start; term < stop; term++) {
      const value = f32[values / 4 + term],
        [inStart, inStop] = spanOf(u32, inSpans, u32[rows / 4 + term]);
      biasGradient += value;
      for (let input = inStart; input < inStop; input++)
        f32[gradient + u32[inIds / 4 + input]] += value * f32[inValues / 4 + input];
    }
    const squared = dot(f32, gradient, gradient, stride),
      scale = 1 / Math.sqrt((f32[accumulators / 4 + id] += squared));
    f32[biases / 4 + id] -= biasRate * scale * biasGradient;
    f32[drifts / 4 + id] += (rate * scale) ** 2 * squared;
    for (let place = 0; place < stride; place++)
      f32[matrix / 4 + id * stride + place] -= rate * scale * f32[gradient + place];
  }
}
