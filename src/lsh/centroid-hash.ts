import type { CoreWorkspace } from '../runtime/core-workspace.js';
import type { Block } from '../runtime/heap.js';

/** The centroids of buckets, in groups of similar ones. Each is a row of length 1. */
export interface Centroids {
  buckets: Float32Array;
  groups: Float32Array;
  /** Group g has the buckets from `groupStarts[g]` up to `groupStarts[g + 1]`. */
  groupStarts: Uint32Array;
}

/** Bounds the memory for candidates. */
const ROWS_AT_ONCE = 64;
const ROWS_A_CHUNK = 4;

/** A list of (id, value) for each row, as kernels take them. */
class Lists {
  readonly spans: Block<Uint32Array>;
  readonly ids: Block<Uint32Array>;
  readonly values: Block<Float32Array>;

  constructor({ heap }: CoreWorkspace) {
    this.spans = heap.allocate(Uint32Array);
    this.ids = heap.allocate(Uint32Array);
    this.values = heap.allocate(Float32Array);
  }

  /** Gives each row `room` places, and returns the addresses. */
  reset(rows: number, room: number): [spans: number, ids: number, values: number] {
    const { spans, ids, values } = this;
    spans.reserve(2 * rows);
    for (let row = 0; row < rows; row++) spans.view[2 * row] = row * room;
    return [spans.pointer, ids.reserve(rows * room).pointer, values.reserve(rows * room).pointer];
  }

  free(): void {
    for (const block of [this.spans, this.ids, this.values]) block.free();
  }
}

/**
 * A hash that is fitted to the data: a vector's bucket is the centroid at the smallest angle to it. Random planes cut
 * through clusters, and these buckets keep them whole. `fitCentroids` makes them.
 * Only the centroids in a vector's nearest groups are compared, so a hash costs about √buckets products for each group.
 */
export class CentroidHash {
  private readonly buckets: Block<Float32Array>;
  private readonly groups: Block<Float32Array>;
  private readonly groupStarts: Uint32Array;
  private readonly largestGroup: number;
  private readonly scores: Block<Float32Array>;
  private readonly nearGroups: Lists;
  private readonly candidates: Lists;
  private readonly best: Lists;

  constructor(
    private readonly workspace: CoreWorkspace,
    private readonly stride: number,
    { buckets, groups, groupStarts }: Centroids,
  ) {
    this.buckets = workspace.heap.copyOf(buckets);
    this.groups = workspace.heap.copyOf(groups);
    this.groupStarts = groupStarts;
    this.largestGroup = groupStarts.subarray(1).reduce((most, end, at) => Math.max(most, end - groupStarts[at]), 0);
    this.scores = workspace.heap.allocate(Float32Array);
    [this.nearGroups, this.candidates, this.best] = [0, 1, 2].map(() => new Lists(workspace));
  }

  /** How many groups are searched for the `keep` nearest buckets. */
  static groupsFor(keep: number): number {
    return Math.ceil(4 * Math.sqrt(keep));
  }

  /** The `keep` nearest buckets of each of the vectors at this address, nearest first: [row][place]. */
  nearest(vectors: number, rows: number, keep: number): Uint32Array {
    const found = new Uint32Array(rows * keep);
    for (let first = 0; first < rows; first += ROWS_AT_ONCE) {
      const count = Math.min(ROWS_AT_ONCE, rows - first);
      this.search(vectors + 4 * first * this.stride, count, keep);
      const spans = this.best.spans.view;
      const ids = this.best.ids.view;
      // Where the groups hold too few buckets, the last one fills the list.
      for (let row = 0, to = first * keep; row < count; row++)
        for (let at = 0; at < keep; at++) found[to++] = ids[row * keep + Math.min(at, spans[2 * row + 1] - 1)];
    }
    return found;
  }

  free(): void {
    for (const part of [this.buckets, this.groups, this.scores, this.nearGroups, this.candidates, this.best])
      part.free();
  }

  private search(vectors: number, rows: number, keep: number): void {
    const { workspace, stride } = this;
    const groups = this.groupStarts.length - 1;
    const searched = Math.min(groups, CentroidHash.groupsFor(keep));
    const scores = this.scores.reserve(rows * (groups + 1)).pointer;
    const unusedTotals = this.scores.at(rows * groups);
    workspace.run('scoreShared', groups, 32, 0, groups, this.groups.pointer, 0, stride, vectors, rows, scores);
    const nearGroups = this.nearGroups.reset(rows, searched);
    workspace.run('bestOfAll', rows, rows, scores, groups, 0, 0, 0, searched, ...nearGroups, unusedTotals);
    const candidates = this.listBuckets(rows, searched);
    workspace.run('scoreListed', rows, ROWS_A_CHUNK, ...candidates, this.buckets.pointer, 0, stride, vectors);
    const best = this.best.reset(rows, keep);
    workspace.run('bestOfListed', rows, ROWS_A_CHUNK, ...candidates, keep, ...best, unusedTotals);
  }

  /** Lists the buckets of each row's nearest groups. */
  private listBuckets(rows: number, searched: number): [number, number, number] {
    const { candidates, groupStarts } = this;
    const addresses = candidates.reset(rows, searched * this.largestGroup);
    const [spans, ids, near] = [candidates.spans.view, candidates.ids.view, this.nearGroups.ids.view];
    for (let row = 0; row < rows; row++) {
      let end = spans[2 * row];
      for (const group of near.subarray(row * searched, (row + 1) * searched))
        for (let bucket = groupStarts[group]; bucket < groupStarts[group + 1]; bucket++) ids[end++] = bucket;
      spans[2 * row + 1] = end - spans[2 * row];
      candidates.values.view.fill(0, spans[2 * row], end);
    }
    return addresses;
  }
}
