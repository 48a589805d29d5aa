import { strideOf } from '../runtime/core-workspace.js';
import type { Block } from '../runtime/heap.js';
import type { Activation } from './activations.js';
import type { HiddenLayer, Signal } from './layer.js';
import type { ScaleFreeAdagrad } from '../weights/scale-free-adagrad.js';

/** A hidden layer that computes every neuron. */
export class DenseHidden implements HiddenLayer {
  /** sums[row][neuron], without padding; then their gradients. */
  private readonly sums: Block<Float32Array>;
  private readonly outputs: Block<Float32Array>;
  private readonly inputGradients: Block<Float32Array>;
  private input: Signal = { vectors: 0, rows: 0 };

  constructor(readonly optimizer: ScaleFreeAdagrad, private readonly activation: Activation) {
    const { heap } = optimizer.matrix.workspace;
    this.sums = heap.allocate(Float32Array);
    this.outputs = heap.allocate(Float32Array);
    this.inputGradients = heap.allocate(Float32Array);
  }

  forward(input: Signal): Signal {
    const { matrix } = this.optimizer, { count } = matrix, { rows, vectors } = this.input = input, stride = strideOf(count);
    this.outputs.reserve(rows * stride);
    matrix.scoreAll(vectors, rows, this.sums.reserve(rows * count).pointer);
    const sums = this.sums.view, outputs = this.outputs.view, { apply } = this.activation;
    for (let row = 0; row < rows; row++) for (let id = 0; id < count; id++) outputs[row * stride + id] = apply(sums[row * count + id]);
    return { vectors: this.outputs.pointer, rows };
  }

  backward(gradients: number): number {
    const { matrix } = this.optimizer, { count } = matrix, { rows } = this.input, stride = strideOf(count);
    this.inputGradients.reserve(rows * matrix.stride);
    const sums = this.sums.view, outputs = this.outputs.view, { f32 } = matrix.workspace.heap, { slope } = this.activation;
    for (let row = 0; row < rows; row++) {
      for (let id = 0; id < count; id++) sums[row * count + id] = f32[gradients / 4 + row * stride + id] * slope(outputs[row * stride + id]);
    }
    matrix.sumAll(this.sums.pointer, rows, this.inputGradients.pointer);
    return this.inputGradients.pointer;
  }

  update(): void {
    this.optimizer.stepEvery(this.sums.pointer, this.input.rows, this.input.vectors);
  }
}
