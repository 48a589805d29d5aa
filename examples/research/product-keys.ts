// Product keys, as in PEER (He 2024), for an output layer or a hidden one. Each half of a row is scored against a few
// sub-keys, and the best pairs name the neurons. PEER learns its sub-keys by gradient; these follow the weights.
import type { Picker, SampledLayer, Sampler } from 'lshnet';
import { dot, randomPlanes, scaleTo } from './vectors.js';

const STEPS_BETWEEN_REFRESHES = 32;
const BEST_SUB_KEYS = 6;

function attach({ neurons, width, weights, seed }: SampledLayer): Picker {
  const count = Math.ceil(Math.sqrt(neurons) / 2);
  const half = Math.floor(width / 2);
  let subKeys = [0, 1].map((side) => randomPlanes(count, half, seed + side * 2 ** 24).planes);
  let cells: number[][] = [];
  let nextRefresh = 0;
  const halvesOf = (vector: Float32Array): Float32Array[] => [vector.subarray(0, half), vector.subarray(-half)];
  const scoresOf = (vector: Float32Array): number[][] =>
    halvesOf(vector).map((own, side) => subKeys[side].map((key) => dot(key, own)));

  /** One round of k-means: each neuron goes to the cell of its nearest two sub-keys, and pulls them its way. */
  function refresh(step: number): void {
    nextRefresh = step + STEPS_BETWEEN_REFRESHES;
    cells = Array.from({ length: count * count }, () => []);
    const sums = subKeys.map((keys) => keys.map((key) => key.slice()));
    for (let id = 0; id < neurons; id++) {
      const nearest = scoresOf(weights(id)).map((scores) => scores.indexOf(Math.max(...scores)));
      cells[nearest[0] * count + nearest[1]].push(id);
      for (const [side, own] of halvesOf(weights(id)).entries())
        own.forEach((value, at) => (sums[side][nearest[side]][at] += value));
    }
    subKeys = sums.map((keys) => keys.map((sum) => scaleTo(sum, 1)));
  }

  function* bestFor(row: Float32Array): Generator<number> {
    const [left, right] = scoresOf(row);
    const bestOf = (all: number[]): number[] => [...all.keys()].sort((a, b) => all[b] - all[a]).slice(0, BEST_SUB_KEYS);
    const seconds = bestOf(right);
    const pairs = bestOf(left).flatMap((a) => seconds.map((b) => [left[a] + right[b], a * count + b]));
    for (const [, cell] of pairs.sort((a, b) => b[0] - a[0])) yield* cells[cell];
  }

  return {
    pick(batch) {
      if (batch.step >= nextRefresh) refresh(batch.step);
      for (let row = 0; row < batch.rows; row++) batch.activate(row, bestFor(batch.hidden(row)));
    },
  };
}

export const productKeys: Sampler = { name: 'productKeys', tailWeight: (rows) => rows ** 0.75, attach };
