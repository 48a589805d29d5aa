import type { Block } from '../runtime/heap.js';
import { Adagrad } from './adagrad.js';
import type { Matrix } from './matrix.js';
import type { SparseBatch } from './sparse-batch.js';

export interface ScaleFreeSettings {
  /** The most that one step changes a neuron's output, for an input of the batch's typical length. */
  rate: number;
  /** The bias's rate, as a share of `rate`. */
  biasShare: number;
  /** The accumulators start at this times the squared length of a row's gradient in the first step. */
  warmUp: number;
}

/** Chosen on validation rows of Fashion-MNIST. */
export const HIDDEN_STEPS: ScaleFreeSettings = { rate: 3, biasShare: 0.03, warmUp: 1 };
/** The classifier's recipe, which is the same for inputs of length 1. */
export const SOFTMAX_STEPS: ScaleFreeSettings = { rate: 2.5, biasShare: 0.04, warmUp: 0.05 };
/** The running mean of the inputs weighs as much as this many new rows. */
const MEAN_ROWS = 64;

export function sumOfSquares(values: Float32Array, start = 0, end = values.length): number {
  let sum = 0;
  for (let at = start; at < end; at++) sum += values[at] * values[at];
  return sum;
}

/**
 * Row-wise Adagrad for a layer that may stand anywhere: one rate serves whatever the length of its inputs and the
 * scale of the loss. It steps as if the layer were w · (x − mean) + b. Otherwise the part that all inputs share, which
 * is large after a ReLU, takes up each step, and a few neurons come to win for every row.
 * An accumulator of 0 belongs to a neuron whose training has not begun.
 */
export class ScaleFreeAdagrad extends Adagrad {
  private readonly mean: Float32Array;
  private readonly centred: Block<Float32Array>;
  private begun = false;

  constructor(matrix: Matrix, private readonly steps: ScaleFreeSettings) {
    super(matrix, { rate: steps.rate, biasRate: 0, decay: 0, damping: 0 });
    this.mean = new Float32Array(matrix.stride);
    this.centred = matrix.workspace.heap.allocate(Float32Array);
  }

  /** Call it after the accumulators were set from outside. */
  restart(): void {
    this.begun = false;
  }

  /** Steps the listed neurons, and spoils the lists' values. */
  step(gradients: SparseBatch, vectors: number): void {
    const { meanSquare, overlaps } = this.centre(vectors, gradients.rows);
    if (!this.prepare(gradients, meanSquare)) return;
    this.stepListed(gradients, this.centred.pointer);
    overlaps.forEach((overlap, row) => this.keepMeanOutput(overlap, gradients.valuesOf(row), gradients.idsOf(row)));
  }

  /** Steps every neuron by factors[row][id], and spoils those. */
  stepEvery(factors: number, rows: number, vectors: number): void {
    const { count, workspace: { heap } } = this.matrix, { meanSquare, overlaps } = this.centre(vectors, rows);
    const valuesOf = (row: number): Float32Array => heap.f32.subarray(factors / 4 + row * count, factors / 4 + (row + 1) * count);
    if (!this.prepare({ rows, valuesOf }, meanSquare)) return;
    this.stepAll(factors, rows, this.centred.pointer);
    overlaps.forEach((overlap, row) => this.keepMeanOutput(overlap, valuesOf(row)));
  }

  /** Sets the rates, and scales the gradients as if the inputs had length 1. False if there is no step to take. */
  prepare(gradients: Pick<SparseBatch, 'rows' | 'valuesOf'>, inputMeanSquare: number): boolean {
    const rows = Array.from({ length: gradients.rows }, (_, row) => gradients.valuesOf(row));
    if (!this.begun) {
      const start = this.steps.warmUp * rows.reduce((sum, row) => sum + sumOfSquares(row), 0) / rows.length;
      if (!(start > 1e-30)) return false;
      const accumulators = this.accumulators.view;
      for (let id = 0; id < accumulators.length; id++) if (!(accumulators[id] > 0)) accumulators[id] = start;
      this.begun = true;
    }
    // Short inputs count as 1: they tend to grow as the layers below learn.
    const length = Math.max(1, Math.sqrt(inputMeanSquare));
    for (const row of rows) for (let at = 0; at < row.length; at++) row[at] /= length;
    this.settings.rate = this.steps.rate / length;
    this.settings.biasRate = this.steps.rate * this.steps.biasShare * length;
    return true;
  }

  override free(): void {
    super.free();
    this.centred.free();
  }

  /** Fills `centred`, and gives each row's (x − mean) · mean. A layer without biases keeps a mean of 0. */
  private centre(vectors: number, rows: number): { meanSquare: number; overlaps: number[] } {
    const { mean, matrix: { stride, biases, workspace } } = this, centred = this.centred.reserve(rows * stride).view;
    const inputs = workspace.heap.f32.subarray(vectors / 4, vectors / 4 + rows * stride), overlaps: number[] = [];
    if (biases.length > 0) {
      for (let place = 0; place < stride; place++) mean[place] *= MEAN_ROWS;
      for (let start = 0; start < inputs.length; start += stride) for (let place = 0; place < stride; place++) mean[place] += inputs[start + place];
      for (let place = 0; place < stride; place++) mean[place] /= MEAN_ROWS + rows;
    }
    let squares = 0;
    for (let start = 0; start < inputs.length; start += stride) {
      let overlap = 0;
      for (let place = 0; place < stride; place++) {
        const value = centred[start + place] = inputs[start + place] - mean[place];
        squares += value * value;
        overlap += value * mean[place];
      }
      if (biases.length > 0) overlaps.push(overlap);
    }
    return { meanSquare: squares / rows, overlaps };
  }

  /** Takes back from the biases what one row's part of the step added to the outputs for the mean input. */
  private keepMeanOutput(overlap: number, gradients: Float32Array, ids?: Uint32Array): void {
    const biases = this.matrix.biases.view, accumulators = this.accumulators.view, factor = this.settings.rate * this.rateScale * overlap;
    for (let at = 0; at < gradients.length; at++) {
      const id = ids ? ids[at] : at;
      biases[id] += factor * gradients[at] / Math.sqrt(accumulators[id]);
    }
  }
}
