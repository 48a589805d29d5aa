import type { Block } from '../runtime/heap.js';
import type { InputWhitening } from './input-whitening.js';
import type { Matrix } from './matrix.js';
import { SparseBatch } from './sparse-batch.js';

/** Each row's gradients: for the listed neurons if it is a `SparseBatch`, and otherwise for all. */
export type RowGradients = Pick<SparseBatch, 'rows' | 'valuesOf'>;

/** The running mean of the inputs weighs as much as this many new rows. */
const MEAN_ROWS = 64;

export function sumOfSquares(values: Float32Array, start = 0, end = values.length): number {
  let sum = 0;
  for (let at = start; at < end; at++) sum += values[at] * values[at];
  return sum;
}

/**
 * Lets a layer step as if it were w · (x − mean) + b. Otherwise the part that all inputs share, which is large after
 * a ReLU, takes up each step, and a few neurons come to win for every row. A layer without biases keeps a mean of 0.
 */
export class InputCentring {
  readonly centred: Block<Float32Array>;
  private readonly mean: Float32Array;
  /** Each centred row's product with the mean. */
  private readonly overlaps: Block<Float32Array>;

  constructor(
    private readonly matrix: Matrix,
    private readonly whitening?: InputWhitening,
  ) {
    this.mean = new Float32Array(matrix.stride);
    this.centred = matrix.workspace.heap.allocate(Float32Array);
    this.overlaps = matrix.workspace.heap.allocate(Float32Array);
  }

  /** Views of its statistics of the inputs. */
  get state(): Record<string, Float32Array> {
    return { inputMean: this.mean, ...(this.whitening && { inputMoments: this.whitening.moments }) };
  }

  /** Fills `centred`, and returns the mean squared length of its rows. */
  centre(vectors: number, rows: number): number {
    const { mean } = this;
    const { stride, biases, workspace } = this.matrix;
    this.overlaps.reserve(rows);
    const centred = this.centred.reserve(rows * stride).view;
    const inputs = workspace.heap.f32.subarray(vectors / 4, vectors / 4 + rows * stride);
    if (biases.length > 0) {
      for (let place = 0; place < stride; place++) mean[place] *= MEAN_ROWS;
      for (let start = 0; start < inputs.length; start += stride) {
        for (let place = 0; place < stride; place++) mean[place] += inputs[start + place];
      }
      for (let place = 0; place < stride; place++) mean[place] /= MEAN_ROWS + rows;
    }
    let squares = 0;
    for (let start = 0; start < inputs.length; start += stride) {
      for (let place = 0; place < stride; place++) {
        const value = (centred[start + place] = inputs[start + place] - mean[place]);
        squares += value * value;
      }
    }
    this.whitening?.apply(this.centred, rows, squares / rows);
    this.takeOverlaps(rows);
    return squares / rows;
  }

  /** Shifts the biases so that a step of the weights at this rate leaves the outputs for the mean input unchanged. */
  keepMeanOutputs(gradients: RowGradients, rate: number, accumulators: Block<Float32Array>): void {
    const { overlaps } = this;
    const { biases, workspace } = this.matrix;
    const { rows } = gradients;
    if (biases.length === 0) return;
    if (gradients instanceof SparseBatch) {
      return workspace.run(
        'shiftBiases',
        rows,
        rows,
        ...gradients.pointers,
        overlaps.pointer,
        rate,
        accumulators.pointer,
        biases.pointer,
      );
    }
    const sums = new Float64Array(biases.length);
    for (let row = 0; row < rows; row++) {
      const values = gradients.valuesOf(row),
        overlap = overlaps.view[row];
      for (let id = 0; id < values.length; id++) sums[id] += overlap * values[id];
    }
    const [shifted, squares] = [biases.view, accumulators.view];
    for (let id = 0; id < sums.length; id++) shifted[id] += (rate * sums[id]) / Math.sqrt(squares[id]);
  }

  free(): void {
    this.centred.free();
    this.overlaps.free();
    this.whitening?.free();
  }

  private takeOverlaps(rows: number): void {
    const { mean } = this;
    const centred = this.centred.view;
    const overlaps = this.overlaps.view;
    for (let row = 0, at = 0; row < rows; row++) {
      let overlap = 0;
      for (let place = 0; place < mean.length; place++) overlap += centred[at++] * mean[place];
      overlaps[row] = overlap;
    }
  }
}
