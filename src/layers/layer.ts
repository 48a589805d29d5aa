import type { NumberArray } from '../runtime/heap.js';
import type { Adagrad } from '../weights/adagrad.js';
import type { PackedLabels } from '../weights/packed-rows.js';
import type { SparseBatch } from '../weights/sparse-batch.js';
import { Pass, type Signal } from './forward/pass.js';

export type { Signal };

export interface TrainingPass {
  /** Seeds all that is random in the pass, and times rehashing. */
  step: number;
  /** For the output layer: the labels of all rows, and which rows are in the batch. */
  truth?: { labels: PackedLabels & { weights?: Float32Array }; chosen: ArrayLike<number> };
}

/** A layer that learns. A training step is `forward` up a stack, then `backward` and `update` down it. */
export abstract class Layer extends Pass {
  /** The input of the last `forward`. */
  input: Signal = { vectors: 0, rows: 0 };

  constructor(readonly optimizer: Adagrad) {
    super(optimizer.matrix);
    this.own(optimizer);
  }

  /** `pass` is absent outside training. */
  abstract override forward(input: Signal, pass?: TrainingPass): Signal;

  /**
   * Takes the address of its output's gradient, and returns that of its input's. Where a signal has only `nonZeros`,
   * its gradient has one float for each of their values.
   */
  abstract backward(gradients: number): number;

  /** Steps the weights, after `backward`. */
  abstract update(): void;

  /** `update` for a caller that kept the gradients itself: steps each listed row by Σ value × vectors[row]. */
  step(lists: SparseBatch, vectors: number): void {
    this.optimizer.stepListed(lists, vectors);
    this.moved();
  }

  /** Views of what a saved layer holds besides the matrix. */
  state(): Record<string, Float32Array> {
    return { accumulators: this.optimizer.accumulators.view };
  }

  /** Views of what a checkpoint holds of a hidden layer, besides its matrix and its optimiser's accumulators. */
  trainingState(): Record<string, NumberArray> {
    return this.optimizer.inputState;
  }

  /** Call it after writing into `trainingState`, unless no step was taken. */
  resume(): void {}

  /** Call it after the weights changed a little: it drops what was worked out from them. */
  moved(): void {}

  /** Call it after the weights or the state were set from outside. */
  invalidate(): void {
    this.optimizer.restart();
  }
}
