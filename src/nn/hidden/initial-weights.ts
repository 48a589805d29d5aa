import { Random, deriveSeed } from '../../runtime/random.js';
import type { Matrix } from '../matrix.js';

/** Below this many neurons, a query that reads every signature is still quick. */
const LEAST_NEURONS_TO_SPREAD = 10_000;

/**
 * A softmax learns best from zeros, but those all share one bucket, and a query that finds its own empty reads
 * every signature. Weights too small to matter spread the neurons over the buckets.
 */
export function fillNearZero(matrix: Matrix, seed: number): void {
  if (matrix.count >= LEAST_NEURONS_TO_SPREAD) fillEvenly(matrix, seed, 1e-4);
}

/** Uniform weights; by default with Glorot's variance, 2 / (inputs + neurons). */
export function fillEvenly({ weights, count, width, stride }: Matrix, seed: number, bound = Math.sqrt(6 / (width + count))): void {
  const random = new Random(deriveSeed(seed, 5)), values = weights.view;
  for (let row = 0; row < count; row++) {
    for (let place = 0; place < width; place++) values[row * stride + place] = bound * (2 * random.uniform() - 1);
  }
}
