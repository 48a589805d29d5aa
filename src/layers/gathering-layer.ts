import type { Adagrad } from '../weights/adagrad.js';
import { fillEvenly } from '../weights/initial-weights.js';
import { sumOfSquares } from '../weights/input-centring.js';
import { ACTIVATIONS, type Activation } from './activations.js';
import { Layer, type Signal } from './layer.js';

/** The accumulators start at this times a row's squared gradient in the first step. */
const DAMPING = 10;

/**
 * A dense layer over a hashed one. Its matrix has a row for each *input*, so that it reads and steps only the rows of
 * the active neurons. One last row is the bias, whose input is always 1.
 */
export class GatheringLayer extends Layer {
  /** Each row's inputs, and the bias. */
  readonly entries = this.batch();
  /** The sums, then their gradients. */
  readonly sums = this.floats();
  private readonly outputs = this.floats();
  private readonly inputGradients = this.floats();

  /** @param optimizer - with a damping of 0. */
  constructor(
    optimizer: Adagrad,
    private readonly activation: Activation,
  ) {
    super(optimizer);
  }

  drawWeights(seed: number): void {
    fillEvenly(this.matrix, seed);
    this.matrix.row(this.matrix.count - 1).fill(0);
  }

  forward(input: Signal): Signal {
    const { matrix, entries, activation } = this,
      { rows, nonZeros } = (this.input = input);
    entries.reset(rows, nonZeros!.entries + rows);
    for (let row = 0; row < rows; row++) {
      const count = nonZeros!.countOf(row),
        start = entries.addRow(count, count + 1);
      entries.ids.view.set(nonZeros!.idsOf(row), start);
      entries.values.view.set(nonZeros!.valuesOf(row), start);
      entries.append(row, matrix.count - 1, 1);
    }
    const { stride, width } = matrix;
    this.outputs.reserve(rows * stride);
    matrix.sumListed(entries, this.sums.reserve(rows * stride).pointer);
    const sums = this.sums.view,
      outputs = this.outputs.view;
    if (activation === ACTIVATIONS.linear) outputs.set(sums.subarray(0, rows * stride));
    else
      for (let row = 0; row < rows; row++)
        for (let at = row * stride, end = at + width; at < end; at++) outputs[at] = activation.apply(sums[at]);
    return { vectors: this.outputs.pointer, rows };
  }

  backward(gradients: number): number {
    const {
        matrix,
        activation,
        input: { rows, nonZeros },
      } = this,
      { workspace, stride, width } = matrix;
    const { spans, ids, values } = nonZeros!,
      inputGradients = this.inputGradients.reserve(values.length);
    const sums = this.sums.view,
      { f32 } = workspace.heap;
    for (let row = 0; row < rows; row++) {
      const start = row * stride,
        given = gradients / 4;
      if (activation === ACTIVATIONS.linear)
        f32.copyWithin(this.sums.pointer / 4 + start, given + start, given + start + width);
      else
        for (let at = start; at < start + width; at++)
          sums[at] = f32[given + at] * activation.slope(activation.apply(sums[at]), sums[at]);
    }
    inputGradients.view.fill(0);
    matrix.scoreListed({ rows, spans, ids, values: inputGradients }, this.sums.pointer);
    return inputGradients.pointer;
  }

  /** The same settings serve whatever the length of the inputs and the scale of the loss. */
  update(): void {
    const {
        optimizer,
        entries,
        sums,
        matrix: { stride },
      } = this,
      { rows } = entries,
      { rateScale } = optimizer;
    const last = rows - 1,
      inputSquare = sumOfSquares(entries.values.view, 0, entries.startOf(last) + entries.countOf(last)) / rows;
    const accumulators = optimizer.accumulators.view;
    if (!(accumulators[0] > 0)) {
      const start = (DAMPING * inputSquare * sumOfSquares(sums.view, 0, rows * stride)) / rows;
      if (!(start > 1e-30)) return;
      accumulators.fill(start);
    }
    optimizer.rateScale = rateScale / Math.sqrt(inputSquare);
    this.step(entries, sums.pointer);
    optimizer.rateScale = rateScale;
  }
}
