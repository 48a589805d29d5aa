import type { Block, NumberArray } from '../runtime/heap.js';
import type { Adagrad } from '../weights/adagrad.js';
import type { Matrix } from '../weights/matrix.js';
import type { PackedLabels } from '../weights/packed-rows.js';
import { SparseBatch } from '../weights/sparse-batch.js';

/** A batch as it passes from layer to layer. */
export interface Signal {
  rows: number;
  /** A heap address, `strideOf(width)` floats a row; 0 where there are only `nonZeros`. */
  vectors: number;
  /** The same numbers less the zeros, where those are most. */
  nonZeros?: SparseBatch;
  /** Each row of `nonZeros` lists every id in order, so that their values are a matrix. */
  isFull?: boolean;
}

export interface TrainingPass {
  /** Seeds all that is random in the pass, and times rehashing. */
  step: number;
  /** For the output layer: the batch is these rows of these labels. */
  truth?: { labels: PackedLabels & { weights?: Float32Array }; chosen: ArrayLike<number> };
}

/** A matrix with its optimiser. A training step is `forward` up a stack, then `backward` and `update` down it. */
export abstract class Layer {
  readonly matrix: Matrix;
  /** Of the last `forward`. */
  input: Signal = { vectors: 0, rows: 0 };
  private readonly parts: { free(): void }[] = [];

  constructor(readonly optimizer: Adagrad) {
    this.matrix = optimizer.matrix;
  }

  /** Its output is good until the next call. `pass` is absent outside training. */
  abstract forward(input: Signal, pass?: TrainingPass): Signal;

  /**
   * Takes the address of its output's gradient, and returns that of its input's. Where a signal has only `nonZeros`,
   * its gradient has a float at the place of each of their values.
   */
  abstract backward(gradients: number): number;

  /** Steps the weights, after `backward`. */
  abstract update(): void;

  /** Steps the listed rows by Σ value × vectors[row]: `update`, for a caller that kept the gradients itself. */
  step(lists: SparseBatch, vectors: number): void {
    this.optimizer.stepListed(lists, vectors);
    this.moved();
  }

  /** Views of what a file must hold besides the matrix. */
  state(): Record<string, Float32Array> {
    return { accumulators: this.optimizer.accumulators.view };
  }

  /** Views of what a checkpoint must hold of a hidden layer, besides its matrix and its optimiser's sums. */
  trainingState(): Record<string, NumberArray> {
    return this.optimizer.inputState;
  }

  /** Call it after writing into `trainingState`, unless no step was taken. */
  resume(): void {}

  /** Drops what was worked out from the weights, which have changed a little. */
  moved(): void {}

  /** Call it after the weights or the state were set from outside. */
  invalidate(): void {
    this.optimizer.restart();
  }

  /** Leaves the matrix. */
  free(): void {
    for (const part of [this.optimizer, ...this.parts]) part.free();
  }

  /** Has the part freed with the layer. */
  protected own<Part extends { free(): void }>(part: Part): Part {
    this.parts.push(part);
    return part;
  }

  protected floats(): Block<Float32Array> {
    return this.own(this.matrix.workspace.heap.allocate(Float32Array));
  }

  protected batch(): SparseBatch {
    return this.own(new SparseBatch(this.matrix.workspace.heap));
  }
}
