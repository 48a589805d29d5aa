import { deriveSeed } from '../runtime/random.js';
import type { Adagrad } from '../weights/adagrad.js';
import { Layer, type Signal, type TrainingPass } from './layer.js';

/** The floats in a cache line, which is the least that the dropout kernel takes as a row. */
const GROUP = 16;

/** The first layer: Σ value × the feature's vector, with dropout. */
export class Embedding extends Layer {
  private readonly outputs = this.floats();
  private gradients = 0;
  private passSeed = 0;

  constructor(
    optimizer: Adagrad,
    private readonly dropout = 0,
    private readonly seed = 0,
    private readonly inputDropout = 0,
  ) {
    super(optimizer);
  }

  forward(input: Signal, pass?: TrainingPass): Signal {
    const { rows, nonZeros } = (this.input = input);
    const vectors = this.outputs.reserve(rows * this.matrix.stride).pointer;
    if (pass && input.isFull && this.inputDropout > 0) this.dropInputs(nonZeros!.values.pointer, pass);
    if (input.isFull) this.matrix.sumAll(nonZeros!.values.pointer, rows, vectors);
    else this.matrix.sumListed(nonZeros!, vectors);
    if (pass) {
      this.passSeed = deriveSeed(this.seed, pass.step);
      this.dropOut(vectors);
    }
    return { rows, vectors };
  }

  /** Features have no gradient. */
  backward(gradients: number): number {
    this.dropOut((this.gradients = gradients));
    return 0;
  }

  update(): void {
    const { rows, nonZeros, isFull } = this.input;
    if (isFull) this.optimizer.stepAll(nonZeros!.values.pointer, rows, this.gradients);
    else this.step(nonZeros!, this.gradients);
  }

  /** Dense input rows have no padding, so the kernel gets them end to end, cut into groups. */
  private dropInputs(values: number, { step }: TrainingPass): void {
    const { workspace, count } = this.matrix,
      groups = Math.floor((this.input.rows * count) / GROUP);
    workspace.run('dropOut', groups, 1024, values, GROUP, this.inputDropout, deriveSeed(this.seed + 1, step));
  }

  private dropOut(vectors: number): void {
    const { workspace, stride } = this.matrix;
    if (this.dropout > 0) workspace.run('dropOut', this.input.rows, 256, vectors, stride, this.dropout, this.passSeed);
  }
}
