import type { Block } from '../runtime/heap.js';
import { neuronGrain, type Matrix } from './matrix.js';
import type { SparseBatch } from './sparse-batch.js';

export interface AdagradSettings {
  /** The longest step that a neuron's weight vector can take. */
  rate: number;
  biasRate: number;
  /** The share by which a full-length step shrinks the weights. */
  decay: number;
  /** The accumulators' start: gradients whose squared length is well below it take short steps. */
  damping: number;
}

/** Row-wise Adagrad over one matrix; kernels/core/adagrad.ts has the formula. Untouched rows cost nothing. */
export class Adagrad {
  readonly accumulators: Block<Float32Array>;
  /** The squared distance that each row has moved. Whoever rehashes a row clears its entry. */
  readonly drifts: Block<Float32Array>;
  /** Multiplies both rates, for schedules. */
  rateScale = 1;
  private readonly heads: Block<Uint32Array>;

  constructor(readonly matrix: Matrix, readonly settings: AdagradSettings) {
    const { heap } = matrix.workspace;
    this.accumulators = heap.allocate(Float32Array, matrix.count);
    this.drifts = heap.allocate(Float32Array, matrix.count);
    this.heads = heap.allocate(Uint32Array, matrix.count);
    this.accumulators.view.fill(settings.damping);
  }

  /** Steps each listed row against its gradient, Σ value × vectors[row]. An id is in a row's list at most once. */
  stepListed(lists: SparseBatch, vectors: number): void {
    const { workspace, weights, biases, stride } = this.matrix;
    const { rate, biasRate, decay } = this.settings;
    const parts = workspace.threads;
    workspace.reserveScratch(4 * stride + 8 * lists.rows + 16 * lists.ids.length + 16);
    workspace.run('updateListed', parts, 1, parts, lists.spans.pointer, lists.ids.pointer, lists.values.pointer, lists.rows, vectors,
      this.heads.pointer, weights.pointer, biases.pointer, this.accumulators.pointer, this.drifts.pointer, stride,
      rate * this.rateScale, biasRate * this.rateScale, decay * this.rateScale);
  }

  /** Steps every row against its gradient, Σ factors[row][id] × vectors[row]. */
  stepAll(factors: number, rows: number, vectors: number): void {
    const { workspace, weights, biases, stride, count } = this.matrix;
    const { rate, biasRate, decay } = this.settings;
    workspace.reserveScratch(16 * stride + 16 * rows);
    workspace.run('updateAll', count, neuronGrain(rows, stride), factors, count, rows, vectors,
      weights.pointer, biases.pointer, this.accumulators.pointer, this.drifts.pointer, stride,
      rate * this.rateScale, biasRate * this.rateScale, decay * this.rateScale);
  }

  free(): void {
    for (const block of [this.accumulators, this.drifts, this.heads]) block.free();
  }
}
