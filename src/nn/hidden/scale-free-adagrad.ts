import { Adagrad } from '../adagrad.js';
import type { Matrix } from '../matrix.js';
import type { SparseBatch } from '../sparse-batch.js';

export interface ScaleFreeSettings {
  /** The most that one step changes a neuron's output, for an input of the batch's typical length. */
  rate: number;
  /** The bias's rate, as a share of `rate`. */
  biasShare: number;
  /** The accumulators start at this times the squared length of a row's gradient in the first step. */
  warmUp: number;
}

/** Chosen on validation rows of Fashion-MNIST. */
export const HIDDEN_STEPS: ScaleFreeSettings = { rate: 1, biasShare: 0.1, warmUp: 1 };
/** The classifier's recipe, which is the same for inputs of length 1. */
export const SOFTMAX_STEPS: ScaleFreeSettings = { rate: 2.5, biasShare: 0.04, warmUp: 0.05 };

export function sumOfSquares(values: Float32Array, start = 0, end = values.length): number {
  let sum = 0;
  for (let at = start; at < end; at++) sum += values[at] * values[at];
  return sum;
}

/** The root mean square length of a batch's vectors. Short ones count as 1: they tend to grow as the layers below learn. */
export function typicalLength({ workspace, stride }: Matrix, vectors: number, rows: number): number {
  return Math.max(1, Math.sqrt(sumOfSquares(workspace.heap.f32, vectors / 4, vectors / 4 + rows * stride) / rows));
}

/**
 * Row-wise Adagrad for a layer that may stand anywhere: one rate serves whatever the length of its inputs and
 * the scale of the loss. An accumulator of 0 belongs to a neuron whose training has not begun.
 */
export class ScaleFreeAdagrad extends Adagrad {
  private begun = false;

  constructor(matrix: Matrix, private readonly steps: ScaleFreeSettings) {
    super(matrix, { rate: steps.rate, biasRate: 0, decay: 0, damping: 0 });
  }

  /** Call it after the accumulators were set from outside. */
  restart(): void {
    this.begun = false;
  }

  /** Steps the listed neurons, and spoils the lists' values. */
  step(gradients: SparseBatch, vectors: number): void {
    if (this.prepareListed(gradients, typicalLength(this.matrix, vectors, gradients.rows))) this.stepListed(gradients, vectors);
  }

  prepareListed(gradients: SparseBatch, inputLength: number): boolean {
    return this.prepare(Array.from({ length: gradients.rows }, (_, row) => gradients.valuesOf(row)), inputLength);
  }

  /** Sets the rates, and scales each row's gradient as if the inputs had length 1. False if there is no step to take. */
  prepare(gradients: Float32Array[], inputLength: number): boolean {
    if (!this.begun) {
      const start = Math.fround(this.steps.warmUp * gradients.reduce((sum, row) => sum + sumOfSquares(row), 0) / gradients.length);
      if (!(start > 1e-30)) return false;
      const accumulators = this.accumulators.view;
      for (let id = 0; id < accumulators.length; id++) if (!(accumulators[id] > 0)) accumulators[id] = start;
      this.begun = true;
    }
    for (const row of gradients) for (let at = 0; at < row.length; at++) row[at] /= inputLength;
    this.settings.rate = this.steps.rate / inputLength;
    this.settings.biasRate = this.steps.rate * this.steps.biasShare * inputLength;
    return true;
  }
}
