import { expect, test } from 'vitest';
import { CentroidHash } from '../../src/lsh/centroid-hash.js';
import { fitCentroids } from '../../src/lsh/fit-centroids.js';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { Random } from '../../src/runtime/random.js';
import { finish } from '../../src/runtime/steps.js';

const [STRIDE, CLUSTERS, POINTS, BUCKETS] = [32, 100, 6000, 256];
const random = new Random(3);
const centres = Float32Array.from({ length: CLUSTERS * STRIDE }, () => random.gaussian());
const vectors = Float32Array.from(
  { length: POINTS * STRIDE },
  (_, at) => centres[at % centres.length] + 0.3 * random.gaussian(),
);
const rowOf = (rows, id) => rows.subarray(id * STRIDE, (id + 1) * STRIDE);
const dot = (a, b) => a.reduce((sum, value, place) => sum + value * b[place], 0);

function hashed(options, keep, source = vectors) {
  const workspace = createCoreWorkspace(options);
  const points = { count: POINTS, stride: STRIDE, write: (id, target) => target.set(rowOf(source, id)) };
  const centroids = finish(fitCentroids(workspace, points, BUCKETS, 1));
  const nearest = new CentroidHash(workspace, STRIDE, centroids).nearest(
    workspace.heap.copyOf(source).pointer,
    1000,
    keep,
  );
  workspace.dispose();
  return { centroids, nearest };
}

test('a vector goes to its nearest centroid, and a bucket holds one cluster', () => {
  const { centroids, nearest } = hashed({}, 1);
  const clusterOf = new Map();
  let [exact, pure] = [0, 0];
  nearest.forEach((bucket, id) => {
    const products = Array.from({ length: BUCKETS }, (_, at) => dot(rowOf(vectors, id), rowOf(centroids.buckets, at)));
    exact += Number(products.indexOf(Math.max(...products)) === bucket);
    if (!clusterOf.has(bucket)) clusterOf.set(bucket, id % CLUSTERS);
    pure += Number(clusterOf.get(bucket) === id % CLUSTERS);
  });
  expect(exact).toBeGreaterThan(970);
  expect(pure).toBeGreaterThan(900);
});

test('threads change no bit', () => {
  expect(hashed({ threads: 2 }, 4)).toEqual(hashed({ threads: 1 }, 4));
});

test('vectors that are all zero still get buckets that exist', () => {
  const { nearest } = hashed({}, 300, new Float32Array(vectors.length));
  expect(nearest.every((bucket) => bucket < BUCKETS)).toBe(true);
});
