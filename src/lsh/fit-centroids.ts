// Spherical k-means, which fits the buckets of a `CentroidHash`.
import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { Random } from '../runtime/random.js';
import type { Steps } from '../runtime/steps.js';
import { CentroidHash, type Centroids } from './centroid-hash.js';

/** Vectors to cluster. Only their directions count. */
export interface Points {
  count: number;
  stride: number;
  /** Writes one point's `stride` floats. */
  write(id: number, target: Float32Array): void;
}

const ROUNDS = 5;
/** Each round draws a new sample, of this many points for each bucket. */
const POINTS_PER_BUCKET = 12;
const POINTS_A_STEP = 512;

/** In place. A vector of zeros stays as it is. */
function normalise(vector: Float32Array): void {
  let squares = 0;
  for (let place = 0; place < vector.length; place++) squares += vector[place] * vector[place];
  const factor = squares > 0 ? 1 / Math.sqrt(squares) : 0;
  for (let place = 0; place < vector.length; place++) vector[place] *= factor;
}

const rowOf = (rows: Float32Array, stride: number, id: number): Float32Array =>
  rows.subarray(id * stride, (id + 1) * stride);

/** Hashes the listed points, and tells `visit` each one's direction and `keep` nearest buckets. */
export function* hashPoints(
  workspace: CoreWorkspace,
  centroids: Centroids,
  { stride, write }: Points,
  ids: Uint32Array,
  keep: number,
  visit: (id: number, buckets: Uint32Array, direction: Float32Array) => void,
): Steps {
  const hash = new CentroidHash(workspace, stride, centroids);
  const batch = workspace.heap.allocate(Float32Array, POINTS_A_STEP * stride);
  for (let first = 0; first < ids.length; first += POINTS_A_STEP) {
    const chosen = ids.subarray(first, first + POINTS_A_STEP);
    chosen.forEach((id, row) => {
      const direction = rowOf(batch.view, stride, row);
      write(id, direction);
      normalise(direction);
    });
    const found = hash.nearest(batch.pointer, chosen.length, keep);
    chosen.forEach((id, row) =>
      visit(id, found.subarray(row * keep, (row + 1) * keep), rowOf(batch.view, stride, row)),
    );
    yield;
  }
  hash.free();
  batch.free();
}

/** With one group, every hash compares every centroid. */
function inOneGroup(buckets: Float32Array, stride: number): Centroids {
  return { buckets, groups: new Float32Array(stride), groupStarts: Uint32Array.of(0, buckets.length / stride) };
}

/** Clusters the centroids themselves, and sorts them by group. */
function* inGroups(workspace: CoreWorkspace, buckets: Float32Array, stride: number, seed: number): Steps<Centroids> {
  const count = buckets.length / stride;
  const points: Points = { count, stride, write: (id, target) => target.set(rowOf(buckets, stride, id)) };
  const groups = yield* kMeans(workspace, points, Math.ceil(Math.sqrt(count)), seed, false);
  const members = Array.from({ length: groups.buckets.length / stride }, (): number[] => []);
  const all = new Uint32Array(count).map((_, id) => id);
  yield* hashPoints(workspace, groups, points, all, 1, (id, [group]) => members[group].push(id));

  const used = [...members.keys()].filter((group) => members[group].length > 0);
  const sorted: Centroids = {
    buckets: new Float32Array(buckets.length),
    groups: new Float32Array(used.length * stride),
    groupStarts: new Uint32Array(used.length + 1),
  };
  let end = 0;
  used.forEach((group, at) => {
    sorted.groups.set(rowOf(groups.buckets, stride, group), at * stride);
    for (const id of members[group]) sorted.buckets.set(rowOf(buckets, stride, id), end++ * stride);
    sorted.groupStarts[at + 1] = end;
  });
  return sorted;
}

function* kMeans(
  workspace: CoreWorkspace,
  points: Points,
  count: number,
  seed: number,
  isGrouped: boolean,
): Steps<Centroids> {
  const { stride } = points;
  const random = new Random(seed);
  const sample = (size: number): Uint32Array => new Uint32Array(size).map(() => random.below(points.count)).sort();
  let sums = new Float32Array(count * stride);
  sample(count).forEach((id, bucket) => points.write(id, rowOf(sums, stride, bucket)));
  for (let round = 0; ; round++) {
    for (let bucket = 0; bucket < count; bucket++) normalise(rowOf(sums, stride, bucket));
    const centroids = isGrouped ? yield* inGroups(workspace, sums, stride, seed) : inOneGroup(sums, stride);
    if (round === ROUNDS) return centroids;
    // The old centroid counts as one point, so a bucket that this sample misses stays where it is.
    sums = centroids.buckets.slice();
    yield* hashPoints(workspace, centroids, points, sample(POINTS_PER_BUCKET * count), 1, (_, [bucket], direction) => {
      for (let place = 0; place < stride; place++) sums[bucket * stride + place] += direction[place];
    });
  }
}

/** The centroids of `count` buckets. The same seed gives the same ones on any number of threads. */
export function fitCentroids(workspace: CoreWorkspace, points: Points, count: number, seed: number): Steps<Centroids> {
  return kMeans(workspace, points, count, seed, true);
}
