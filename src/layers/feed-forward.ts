import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { deriveSeed } from '../runtime/random.js';
import { Adagrad, type AdagradSettings } from '../weights/adagrad.js';
import { Matrix } from '../weights/matrix.js';
import { ACTIVATIONS, type Activation } from './activations.js';
import { GatheringLayer } from './gathering-layer.js';
import { HashedLayer, type HashedSettings } from './hashed-layer.js';
import { Layer, type Signal, type TrainingPass } from './layer.js';
import { GATHERING_STEPS } from './recipe.js';

export function gatheringLayer(
  workspace: CoreWorkspace,
  inputs: number,
  units: number,
  activation: Activation,
): GatheringLayer {
  return new GatheringLayer(new Adagrad(new Matrix(workspace, inputs + 1, units, false), GATHERING_STEPS), activation);
}

export function compactHashedLayer(
  workspace: CoreWorkspace,
  inputs: number,
  units: number,
  settings: HashedSettings,
  steps: AdagradSettings,
): HashedLayer {
  return new HashedLayer(new Adagrad(new Matrix(workspace, units, inputs, true), steps), {
    ...settings,
    compact: true,
  });
}

interface KeptPass {
  /** Set once a later pass has taken the layers' blocks. */
  restore?: () => void;
}

/** A hashed layer and the linear layer after it. Only the active neurons' rows of both matrices are read and stepped. */
export class FeedForward extends Layer {
  readonly projection: GatheringLayer;
  private readonly vectors = this.floats();
  private kept?: KeptPass;

  /** @param hidden - compact. */
  constructor(
    readonly hidden: HashedLayer,
    outputWidth: number,
  ) {
    super(hidden.optimizer);
    const { workspace, count } = this.matrix;
    this.own(hidden);
    this.projection = this.own(gatheringLayer(workspace, count, outputWidth, ACTIVATIONS.linear));
  }

  drawWeights(seed: number): void {
    this.hidden.drawWeights(seed);
    this.projection.drawWeights(deriveSeed(seed, 1));
  }

  forward({ rows, vectors }: Signal, pass?: TrainingPass): Signal {
    this.setAsideKeptPass();
    const {
        workspace: { heap },
        stride,
      } = this.matrix,
      { pointer } = this.vectors.reserve(rows * stride);
    heap.u8.copyWithin(pointer, vectors, vectors + 4 * rows * stride);
    this.input = { rows, vectors: pointer };
    return this.projection.forward(this.hidden.forward(this.input, pass));
  }

  backward(gradients: number): number {
    this.takeGradients(gradients);
    return this.hidden.passBack();
  }

  /** The part of `backward` that `update` needs. */
  takeGradients(gradients: number): void {
    this.hidden.takeGradients(this.projection.backward(gradients));
  }

  update(): void {
    this.kept = undefined;
    this.projection.optimizer.rateScale = this.optimizer.rateScale;
    this.projection.update();
    this.hidden.update();
  }

  /**
   * For a caller that may start other passes before it finishes the last one. Call the result before this pass's
   * `backward` and its `update`. Nothing is copied unless another pass does come between.
   */
  keepPass(): () => void {
    const pass = (this.kept = {} as KeptPass);
    return () => {
      if (this.kept === pass) return;
      this.setAsideKeptPass();
      pass.restore!();
      this.kept = pass;
    };
  }

  override state(): Record<string, Float32Array> {
    return { ...this.hidden.state(), outputAccumulators: this.projection.optimizer.accumulators.view };
  }

  override moved(): void {
    this.hidden.moved();
  }

  override invalidate(): void {
    this.hidden.invalidate();
  }

  private setAsideKeptPass(): void {
    const {
      kept,
      hidden,
      projection,
      input: { rows },
    } = this;
    if (!kept) return;
    const batches = [hidden.lists, projection.entries];
    const blocks = [
      this.vectors,
      hidden.slopes,
      projection.sums,
      ...batches.flatMap(({ spans, ids, values }) => [spans, ids, values]),
    ];
    const copies = blocks.map(({ view }) => view.slice());
    this.kept = undefined;
    kept.restore = (): void => {
      blocks.forEach(({ view }, at) => view.set(copies[at]));
      for (const batch of batches) batch.rows = rows;
      hidden.input = this.input = { rows, vectors: this.vectors.pointer };
      projection.input = { rows, vectors: 0, nonZeros: hidden.lists };
    };
  }
}
