import { Random } from '../../runtime/random.js';
import type { SparseBatch } from '../../weights/sparse-batch.js';
import type { NeuronIndex } from '../tables/neuron-index.js';

/**
 * The "vanilla sampling" of the SLIDE paper: a row takes whole buckets, from a random table on, until it has enough
 * neurons. Random ones make up for a shortfall. The static candidates, if there are any, count as one more bucket.
 */
export class UnrankedSearch {
  /** For each neuron, the last list that took it. */
  private readonly stamps: Uint32Array;
  private stamp = 0;

  constructor(private readonly index: NeuronIndex) {
    this.stamps = new Uint32Array(index.signatures.count);
  }

  /** Adds `keep` neurons to each row's list. The index must hold the rows' `queryKeys`. */
  pick(lists: SparseBatch, keep: number, seed: number): void {
    const { index, stamps } = this;
    const sources = index.shape.tableCount + Number(index.staticCount > 0);
    const random = new Random(seed);
    const [spans, ids, values] = [lists.spans.view, lists.ids.view, lists.values.view];
    for (let row = 0; row < lists.rows; row++) {
      const stamp = ++this.stamp;
      const start = lists.startOf(row);
      let at = start + lists.countOf(row);
      const end = Math.min(at + keep, start + stamps.length);
      for (let listed = start; listed < at; listed++) stamps[ids[listed]] = stamp;
      values.fill(0, at, end);
      const take = (id: number): void => {
        if (stamps[id] === stamp) return;
        stamps[id] = stamp;
        ids[at++] = id;
      };
      // Every table's best probe comes before any table's second best.
      for (let turn = 0, first = random.below(sources); turn < sources << index.probeBits && at < end; turn++) {
        const bucket = this.bucketAt(row, (first + turn) % sources, Math.floor(turn / sources));
        // A bucket that is cut short must not always give the same neurons.
        const offset = bucket.length > end - at ? random.below(bucket.length) : 0;
        for (let place = 0; place < bucket.length && at < end; place++) take(bucket[(offset + place) % bucket.length]);
      }
      while (at < end) take(random.below(stamps.length));
      spans[2 * row + 1] = end - start;
    }
  }

  private bucketAt(row: number, table: number, probe: number): Uint32Array {
    const { tables, queryKeys, probeBits, staticCandidates, staticCount, shape } = this.index;
    if (table === shape.tableCount) return staticCandidates.view.subarray(0, staticCount);
    return tables!.bucket(table, queryKeys.view[((row * shape.tableCount + table) << probeBits) + probe]);
  }
}
