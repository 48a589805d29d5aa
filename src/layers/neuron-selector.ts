import type { Adagrad } from '../weights/adagrad.js';
import { LiveIndex, type RehashSchedule, type TableOptions } from '../retrieval/live-index.js';
import { SIGNATURE_BITS } from '../retrieval/neuron-signatures.js';
import { firstIds } from '../weights/row-source.js';
import type { SparseBatch } from '../weights/sparse-batch.js';
import { neutralFrame } from '../retrieval/untuned.js';

/** From this share of active neurons up, the buckets would hold most of the layer, and reading every signature is quicker. */
const LEAST_SHARE_TO_SCAN = 1 / 32;
const MOST_BITS = SIGNATURE_BITS + 3 * 512;

/** A hidden neuron that is missed is an error in the output, so hashes are kept fresh: four neurons for each row. */
const hiddenRehashSchedule: RehashSchedule = (step, { neurons, batchRows }) => (step % Math.ceil(neurons / 4 / batchRows) === 0 ? 'all' : 'none');

/** Wider inputs make smaller cosines, which take more bits to tell apart. */
function bitsFor(width: number): number {
  return Math.min(MOST_BITS, SIGNATURE_BITS + 512 * Math.floor(width / 256));
}

/**
 * Chooses the neurons of a hidden layer that each row computes. In training the tables lag behind the weights.
 * Outside it they are brought up to date first, so that a saved layer answers as the live one does.
 */
export class NeuronSelector {
  /** Absent where every neuron is active. */
  private readonly tables?: LiveIndex;
  private upToDate = false;

  constructor(private readonly optimizer: Adagrad, readonly active: number, seed: number, options: TableOptions = {}) {
    const { count, width } = optimizer.matrix, { family, hashesPerTable, tableCount, rehash = hiddenRehashSchedule } = options;
    const scans = (family ?? hashesPerTable ?? tableCount) === undefined && active >= LEAST_SHARE_TO_SCAN * count;
    if (active < count) this.tables = new LiveIndex(optimizer, active, seed, { ...options, rehash, scans, staticCandidates: active, bits: bitsFor(width) });
    this.frame.set(neutralFrame(optimizer.matrix));
  }

  /** The centres and scales for hashing: a view. Call `invalidate` after writing into it. */
  get frame(): Float32Array {
    return this.tables?.index.signatures.frame.view ?? neutralFrame(this.optimizer.matrix);
  }

  /** Call it after a step. */
  moved(): void {
    this.upToDate = false;
  }

  /** Call it after the weights were set from outside. */
  invalidate(): void {
    this.upToDate = false;
    this.tables?.invalidate();
  }

  /** Lists `active` neurons for each row, with values of 0. `step` is absent outside training. */
  select(vectors: number, rows: number, lists: SparseBatch, step?: number): void {
    const { tables, active } = this;
    if (!tables) {
      const ids = firstIds(active);
      lists.reset(rows, rows * active);
      for (let row = 0; row < rows; row++) lists.ids.view.set(ids, lists.addRow(active));
      lists.values.view.fill(0);
      return;
    }
    if (step !== undefined) tables.follow(step, vectors, rows);
    else if (!this.upToDate) tables.rehash('all');
    this.upToDate = step === undefined;
    lists.resetEvenly(rows, active);
    tables.retrieve(vectors, lists, active);
  }
}
