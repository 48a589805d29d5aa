import { strideOf } from '../runtime/core-workspace.js';
import type { Adagrad } from '../weights/adagrad.js';
import { fillEvenly } from '../weights/initial-weights.js';
import type { Activation } from './activations.js';
import { Layer, type Signal } from './layer.js';

/** A hidden layer that computes every neuron. */
export class DenseLayer extends Layer {
  /** sums[row][neuron], without padding; then their gradients. */
  private readonly sums = this.floats();
  private readonly outputs = this.floats();
  private readonly inputGradients = this.floats();

  constructor(
    optimizer: Adagrad,
    private readonly activation: Activation,
  ) {
    super(optimizer);
  }

  drawWeights(seed: number): void {
    fillEvenly(this.matrix, seed);
  }

  forward(input: Signal): Signal {
    const { rows, vectors } = (this.input = input);
    const { matrix } = this,
      { count } = matrix,
      stride = strideOf(count);
    this.outputs.reserve(rows * stride);
    matrix.scoreAll(vectors, rows, this.sums.reserve(rows * count).pointer);
    const sums = this.sums.view,
      outputs = this.outputs.view,
      { apply } = this.activation;
    for (let row = 0; row < rows; row++)
      for (let id = 0; id < count; id++) outputs[row * stride + id] = apply(sums[row * count + id]);
    return { vectors: this.outputs.pointer, rows };
  }

  backward(gradients: number): number {
    const { matrix } = this,
      { count } = matrix,
      { rows } = this.input,
      stride = strideOf(count);
    this.inputGradients.reserve(rows * matrix.stride);
    const sums = this.sums.view,
      outputs = this.outputs.view;
    const { f32 } = matrix.workspace.heap,
      { slope } = this.activation;
    for (let row = 0; row < rows; row++) {
      for (let id = 0; id < count; id++)
        sums[row * count + id] =
          f32[gradients / 4 + row * stride + id] * slope(outputs[row * stride + id], sums[row * count + id]);
    }
    matrix.sumAll(this.sums.pointer, rows, this.inputGradients.pointer);
    return this.inputGradients.pointer;
  }

  update(): void {
    this.optimizer.stepAll(this.sums.pointer, this.input.rows, this.input.vectors);
  }
}
