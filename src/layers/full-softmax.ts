import type { TrainingPass } from './layer.js';
import { OutputLayer } from './output-layer.js';

/** The softmax over every neuron: three matrix products a step. */
export class FullSoftmax extends OutputLayer {
  /** The logits, then their gradients. */
  private readonly scores = this.floats();

  backward(): number {
    const { rows } = this.input,
      { pointer } = this.inputGradients.reserve(rows * this.matrix.stride);
    this.matrix.sumAll(this.scores.pointer, rows, pointer);
    return pointer;
  }

  update(): void {
    this.optimizer.stepAll(this.scores.pointer, this.input.rows, this.input.vectors);
  }

  protected override gradientsOf(row: number): Float32Array {
    return this.scores.view.subarray(row * this.matrix.count, (row + 1) * this.matrix.count);
  }

  protected computeLosses(pass: TrainingPass): void {
    const { matrix } = this;
    const { vectors, rows } = this.input;
    this.listLabels(pass, 0);
    matrix.scoreAll(vectors, rows, this.scores.reserve(rows * matrix.count).pointer);
    this.timer.ended('score');
    matrix.workspace.run(
      `${this.loss}Full`,
      rows,
      Math.ceil(8192 / matrix.count),
      ...this.lists.pointers,
      this.scores.pointer,
      matrix.count,
      this.losses.pointer,
    );
    this.timer.ended('softmax');
  }
}
