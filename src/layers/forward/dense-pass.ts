import { strideOf } from '../../runtime/core-workspace.js';
import type { Matrix } from '../../weights/matrix.js';
import type { Activation } from './activations.js';
import { Pass, type Signal } from './pass.js';

/** Computes every neuron. */
export class DensePass extends Pass {
  /** sums[row][neuron], before the activation and without padding. */
  readonly sums = this.floats();
  readonly outputs = this.floats();

  constructor(
    matrix: Matrix,
    readonly activation: Activation,
  ) {
    super(matrix);
  }

  forward({ rows, vectors }: Signal): Signal {
    const { count } = this.matrix;
    const stride = strideOf(count);
    this.outputs.reserve(rows * stride);
    this.matrix.scoreAll(vectors, rows, this.sums.reserve(rows * count).pointer);
    const sums = this.sums.view;
    const outputs = this.outputs.view;
    const { apply } = this.activation;
    for (let row = 0; row < rows; row++)
      for (let id = 0; id < count; id++) outputs[row * stride + id] = apply(sums[row * count + id]);
    return { vectors: this.outputs.pointer, rows };
  }
}
