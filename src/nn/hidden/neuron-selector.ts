import type { Adagrad } from '../adagrad.js';
import { LiveIndex, type TableOptions } from '../live-index.js';
import { firstIds } from '../row-source.js';
import type { SparseBatch } from '../sparse-batch.js';
import { neutralFrame } from './frame.js';

/**
 * Chooses the neurons of a hidden layer that each row computes. In training the tables lag behind the weights.
 * Outside it they are brought up to date first, so that a saved layer answers as the live one does.
 */
export class NeuronSelector {
  /** Absent where every neuron is active. */
  private readonly tables?: LiveIndex;
  private upToDate = false;

  constructor(private readonly optimizer: Adagrad, readonly active: number, seed: number, options?: TableOptions) {
    if (active < optimizer.matrix.count) this.tables = new LiveIndex(optimizer, active, seed, options);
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
