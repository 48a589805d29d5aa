import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { deriveSeed } from '../runtime/random.js';
import { LINEAR } from './forward/activations.js';
import type { Stage } from './forward/stage.js';
import type { GatheringLayer } from './gathering-layer.js';
import type { HashedLayer } from './hashed-layer.js';
import { hiddenLayer } from './hidden-layer.js';
import { Layer, type Signal, type TrainingPass } from './layer.js';

/**
 * The usual rates suit a block whose outputs must grow to the size of logits. A layer above can scale them itself, and
 * cannot keep up with inputs that change so fast. Chosen on validation rows of WikiText-2.
 */
const RATES_UNDER_A_LEARNER = { hidden: 1 / 6, projection: 1 / 35 };

interface KeptPass {
  /** Set once a later pass has overwritten the layers' buffers. */
  restore?: () => void;
}

/** A hashed layer and the linear layer after it. Of both matrices, only the active neurons' rows are used. */
export class FeedForward extends Layer {
  readonly hidden: HashedLayer;
  readonly projection: GatheringLayer;
  /** Whether a layer that learns reads the output. */
  feedsLearner = false;
  private readonly vectors = this.floats();
  private kept?: KeptPass;

  constructor(workspace: CoreWorkspace, stage: Omit<Stage, 'kind'>, outputWidth: number) {
    const hidden = hiddenLayer(workspace, { ...stage, kind: 'compact' }) as HashedLayer;
    super(hidden.optimizer);
    this.hidden = this.own(hidden);
    const projection = { ...stage, inputs: stage.units, units: outputWidth, activation: LINEAR };
    this.projection = this.own(hiddenLayer(workspace, { ...projection, kind: 'gathering' }) as GatheringLayer);
  }

  drawWeights(seed: number): void {
    this.hidden.drawWeights(seed);
    this.projection.drawWeights(deriveSeed(seed, 1));
  }

  forward({ rows, vectors }: Signal, pass?: TrainingPass): Signal {
    this.setAsideKeptPass();
    const { workspace, stride } = this.matrix;
    const { pointer } = this.vectors.reserve(rows * stride);
    workspace.heap.u8.copyWithin(pointer, vectors, vectors + 4 * rows * stride);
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
    const { rateScale } = this.optimizer;
    const shares = this.feedsLearner ? RATES_UNDER_A_LEARNER : { hidden: 1, projection: 1 };
    this.projection.optimizer.rateScale = rateScale * shares.projection;
    this.projection.update();
    this.optimizer.rateScale = rateScale * shares.hidden;
    this.hidden.update();
    this.optimizer.rateScale = rateScale;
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
    const { kept, hidden, projection } = this;
    const { rows } = this.input;
    if (!kept) return;
    const batches = [hidden.lists, projection.pass.entries];
    const blocks = [
      this.vectors,
      hidden.slopes,
      projection.pass.sums,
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
