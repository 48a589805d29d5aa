import type { Adagrad } from '../weights/adagrad.js';
import { fillEvenly } from '../weights/initial-weights.js';
import { sumOfSquares } from '../weights/input-centring.js';
import { LINEAR } from './forward/activations.js';
import { GatheringPass } from './forward/gathering-pass.js';
import type { Stage } from './forward/stage.js';
import { Layer, type Signal } from './layer.js';

/** The accumulators start at this times a row's squared gradient in the first step. */
const DAMPING = 10;

/** Trains a `GatheringPass`. A step touches only the rows of the neurons that were active below. */
export class GatheringLayer extends Layer {
  readonly pass: GatheringPass;
  private readonly inputGradients = this.floats();

  /** @param optimizer - with a damping of 0, as the first `update` sets the accumulators. */
  constructor(optimizer: Adagrad, { activation }: Pick<Stage, 'activation'>) {
    super(optimizer);
    this.pass = this.own(new GatheringPass(this.matrix, activation));
  }

  drawWeights(seed: number): void {
    fillEvenly(this.matrix, seed);
    this.matrix.row(this.matrix.count - 1).fill(0);
  }

  forward(input: Signal): Signal {
    return this.pass.forward((this.input = input));
  }

  /** Overwrites the pass's sums with their gradients. */
  backward(gradients: number): number {
    const { matrix } = this;
    const { activation, sums } = this.pass;
    const { rows, spans, ids, values } = this.input.nonZeros!;
    const inputGradients = this.inputGradients.reserve(values.length);
    const given = matrix.workspace.heap.f32.subarray(gradients / 4, gradients / 4 + rows * matrix.stride);
    const throughActivation = (gradient: number, at: number): number =>
      gradient * activation.slope(activation.apply(sums.view[at]), sums.view[at]);
    sums.view.set(activation === LINEAR ? given : given.map(throughActivation));
    inputGradients.view.fill(0);
    matrix.scoreListed({ rows, spans, ids, values: inputGradients }, sums.pointer);
    return inputGradients.pointer;
  }

  /** The step is scaled so that one rate serves any length of the inputs and any scale of the loss. */
  update(): void {
    const { optimizer } = this;
    const { entries, sums } = this.pass;
    const { rows } = entries;
    const { rateScale } = optimizer;
    const inputSquare = sumOfSquares(entries.values.view, 0, entries.entries) / rows;
    const accumulators = optimizer.accumulators.view;
    if (!(accumulators[0] > 0)) {
      const start = (DAMPING * inputSquare * sumOfSquares(sums.view, 0, rows * this.matrix.stride)) / rows;
      if (!(start > 1e-30)) return;
      accumulators.fill(start);
    }
    optimizer.rateScale = rateScale / Math.sqrt(inputSquare);
    this.step(entries, sums.pointer);
    optimizer.rateScale = rateScale;
  }
}
