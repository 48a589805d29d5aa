// Fits a layer's buckets to its neurons, for layers too wide for random planes.
import type { Centroids } from '../../lsh/centroid-hash.js';
import { fitCentroids, hashPoints, type Points } from '../../lsh/fit-centroids.js';
import type { Steps } from '../../runtime/steps.js';
import type { Matrix } from '../../weights/matrix.js';
import { firstIds } from '../../weights/row-source.js';
import type { FittedBuckets } from './neuron-index.js';

/** A neuron near a border is easily missed, so it lies in its second nearest bucket too. */
export const FITTED_TABLES = 2;

/** More buckets hold fewer strangers, but take longer to choose among. About 8 √neurons balance the two. */
export const fittedBucketBits = (neurons: number): number => Math.min(16, Math.round(3 + Math.log2(neurons) / 2));

/** The neurons as their signatures see them: centred and scaled by the frame. */
function pointsOf({ count, stride, weights }: Matrix, frame: Float32Array): Points {
  return {
    count,
    stride,
    write(id, target) {
      const row = weights.view.subarray(id * stride);
      for (let place = 0; place < stride; place++)
        target[place] = (row[place] - frame[2 * stride + place]) * frame[3 * stride + place];
    },
  };
}

/** Puts each neuron under its nearest centroid in the first table, its second nearest in the next, and so on. */
export function* assignBuckets(
  matrix: Matrix,
  frame: Float32Array,
  centroids: Centroids,
  tableCount: number,
): Steps<FittedBuckets> {
  const { workspace, count } = matrix;
  const keys = new Uint16Array(tableCount * count);
  yield* hashPoints(workspace, centroids, pointsOf(matrix, frame), firstIds(count), tableCount, (id, buckets) => {
    for (let table = 0; table < tableCount; table++) keys[table * count + id] = buckets[table];
  });
  return { centroids, keys };
}

export function* fitBuckets(matrix: Matrix, frame: Float32Array, seed: number): Steps<FittedBuckets> {
  const buckets = 2 ** fittedBucketBits(matrix.count);
  const centroids = yield* fitCentroids(matrix.workspace, pointsOf(matrix, frame), buckets, seed);
  return yield* assignBuckets(matrix, frame, centroids, FITTED_TABLES);
}
