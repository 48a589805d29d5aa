import { Random } from '../../src/runtime/random.js';

export const CLUSTERED = { width: 128, neuronsACluster: 100, spread: 0.7, queryNoise: 0.7 };

export interface ClusteredLayer {
  /** [units, width] */
  weights: Float32Array;
  /** Rows of `width`, each near one neuron. */
  drawQueries(count: number): Float32Array;
}

/** Neurons scattered about random centres. A larger layer has more clusters, of the same size and spread. */
export function clusteredLayer(units: number, seed: number): ClusteredLayer {
  const { width, neuronsACluster, spread, queryNoise } = CLUSTERED;
  const random = new Random(seed);

  function scatter(count: number, deviation: number, around: Float32Array): Float32Array {
    const points = new Float32Array(count * width);
    // Uniform noise of this deviation: Gaussian draws would take longer than the benchmark.
    const range = deviation * Math.sqrt(12 / width);
    for (let point = 0; point < count; point++) {
      const centre = random.below(around.length / width) * width;
      for (let axis = 0; axis < width; axis++)
        points[point * width + axis] = around[centre + axis] + range * (random.uniform() - 0.5);
    }
    return points;
  }

  const centres = scatter(Math.ceil(units / neuronsACluster), 1, new Float32Array(width));
  const weights = scatter(units, spread, centres);
  return { weights, drawQueries: (count) => scatter(count, queryNoise, weights) };
}
