import { strideOf } from '../runtime/core-workspace.js';
import type { Adagrad } from '../weights/adagrad.js';
import { fillEvenly } from '../weights/initial-weights.js';
import { DensePass } from './forward/dense-pass.js';
import type { Stage } from './forward/stage.js';
import { Layer, type Signal } from './layer.js';

/** A hidden layer that computes every neuron. */
export class DenseLayer extends Layer {
  private readonly pass: DensePass;
  private readonly inputGradients = this.floats();

  constructor(optimizer: Adagrad, { activation }: Pick<Stage, 'activation'>) {
    super(optimizer);
    this.pass = this.own(new DensePass(this.matrix, activation));
  }

  drawWeights(seed: number): void {
    fillEvenly(this.matrix, seed);
  }

  forward(input: Signal): Signal {
    return this.pass.forward((this.input = input));
  }

  /** Overwrites the pass's sums with their gradients. */
  backward(gradients: number): number {
    const { matrix, pass } = this;
    const { count } = matrix;
    const { rows } = this.input;
    const { pointer } = this.inputGradients.reserve(rows * matrix.stride);
    const { f32 } = matrix.workspace.heap;
    const [sums, outputs, { slope }] = [pass.sums.view, pass.outputs.view, pass.activation];
    for (let row = 0; row < rows; row++) {
      for (let at = row * count, padded = row * strideOf(count); at < (row + 1) * count; at++, padded++)
        sums[at] = f32[gradients / 4 + padded] * slope(outputs[padded], sums[at]);
    }
    matrix.sumAll(pass.sums.pointer, rows, pointer);
    return pointer;
  }

  update(): void {
    this.optimizer.stepAll(this.pass.sums.pointer, this.input.rows, this.input.vectors);
  }
}
