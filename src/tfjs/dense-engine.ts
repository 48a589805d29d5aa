import { NeuronSelector } from '../layers/neuron-selector.js';
import { HIDDEN_STEPS } from '../weights/scale-free-adagrad.js';
import type { CoreWorkspace } from '../runtime/core-workspace.js';
import { KernelEngine, type KernelSettings, type RowGradient } from './kernel-engine.js';
import type { Mirror } from './mirrored-weight.js';

/** The neurons that each row computed, and their outputs before the activation: `active` of each a row. */
export interface ActiveOutputs {
  ids: Uint32Array;
  values: Float32Array;
}

/** The engine of `lshDense`. */
export class DenseEngine extends KernelEngine {
  readonly state: Mirror[];
  private readonly selector: NeuronSelector;

  constructor(workspace: CoreWorkspace, settings: KernelSettings) {
    super(workspace, settings, HIDDEN_STEPS);
    this.selector = new NeuronSelector(this.optimizer, settings.active, settings.seed);
    this.state = this.stateMirrors();
  }

  get frame(): Float32Array {
    return this.selector.frame;
  }

  forward(inputs: Float32Array, training: boolean): ActiveOutputs {
    const { matrix, lists, settings: { active } } = this, rows = inputs.length / matrix.width, vectors = this.load(inputs);
    const tuned = this.plan && !training ? this.ranker().index : undefined;
    if (tuned) {
      lists.resetEvenly(rows, active);
      tuned.retrieve(vectors, lists, active);
    } else {
      this.selector.select(vectors, rows, lists, training ? this.passes++ : undefined);
    }
    matrix.scoreListed(lists, vectors);
    return { ids: lists.ids.view.slice(0, rows * active), values: lists.values.view.slice(0, rows * active) };
  }

  override step(inputs: Float32Array, gradients: RowGradient[], rateScale: number): void {
    super.step(inputs, gradients, rateScale);
    this.selector.moved();
  }

  override invalidate(): void {
    super.invalidate();
    this.selector.invalidate();
  }
}
