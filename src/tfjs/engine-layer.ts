import * as tf from '@tensorflow/tfjs';
import { checkInteger, checkNumber } from '../runtime/checks.js';
import { createCoreWorkspace, type CoreWorkspace } from '../runtime/core-workspace.js';
import { OptionError } from '../runtime/errors.js';
import { MOST_THREADS } from '../runtime/threads.js';
import type { EngineLayerArgs } from './layer-args.js';
import type { LayerBridge } from './layer-bridge.js';
import { checkFinite } from './matrix-mirrors.js';
import { MirroredWeight } from './mirrored-weight.js';

const BACKENDS = ['cpu', 'wasm', 'tensorflow'];
/**
 * The versions of a saved layer: of its config, and of the names and meaning of its weights. A layer is saved in the
 * oldest one that can hold it. docs/model-format.md lists them.
 */
const FORMAT_VERSIONS: unknown[] = [1, 2, 3];

/** @internal Says how to update the weights for one forward pass, once its backward pass is known. */
export type OnStep = (step: () => void) => void;

/**
 * What lshnet's layers share. Their weights live in the engine and are stepped sparsely there. tfjs sees mirrors of
 * them, and one trainable number, `trigger`: asking for its gradient is what makes the layer take a step.
 */
export abstract class EngineLayer extends tf.layers.Layer {
  readonly units: number;
  readonly seed: number;
  /** @internal True while a model is loaded: its weights are about to arrive. */
  protected awaitsWeights = false;
  private rate = 1;
  private threadCount = 1;
  private core?: LayerBridge;
  private mirrors: MirroredWeight[] = [];
  private trigger?: tf.LayerVariable;
  private dueSteps: (() => void)[] = [];
  /** The layers that use one matrix, in one array that they share. The first owns the matrix. */
  private sharers: EngineLayer[] = [this];

  constructor(args: EngineLayerArgs) {
    super(args);
    this.units = checkInteger('units', args.units);
    this.seed = checkInteger('seed', args.seed ?? Math.floor(Math.random() * 2 ** 32), 0, 2 ** 32 - 1);
    this.learningRate = args.learningRate ?? 1;
    this.threads = args.threads ?? 1;
  }

  static override fromConfig<Layer extends tf.serialization.Serializable>(
    Class: tf.serialization.SerializableConstructor<Layer>,
    config: tf.serialization.ConfigDict,
  ): Layer {
    const { customObjects, formatVersion = 1, ...args } = config;
    if (!FORMAT_VERSIONS.includes(formatVersion))
      throw new OptionError(`layer ${config.name} has format version ${formatVersion}: update lshnet`);
    return new Class(args);
  }

  /** The rate of the layer's own optimiser, as a multiple of the usual one. A callback may set it, for a schedule. */
  get learningRate(): number {
    return this.rate;
  }

  set learningRate(rate: number) {
    this.synchronise();
    this.rate = checkNumber('learningRate', rate, 0);
  }

  get threads(): number {
    return this.threadCount;
  }

  set threads(count: number) {
    this.threadCount = checkInteger('threads', count, 1, MOST_THREADS);
    if (this.core) this.core.matrix.workspace.threads = count;
  }

  /** The parameters come first, as in the layers of tfjs. */
  override get weights(): tf.LayerVariable[] {
    return this.trigger ? [...this.mirrors, this.trigger] : [];
  }

  /** Takes what `getWeights` gave, or the parameters alone: those of a dense layer, say. */
  override setWeights(weights: tf.Tensor[]): void {
    const partial = weights.length === this.core?.parameters.length;
    super.setWeights(
      partial ? [...weights, ...this.weights.slice(weights.length).map((weight) => weight.read())] : weights,
    );
  }

  override setFastWeightInitDuringBuild(value: boolean): void {
    this.awaitsWeights = value;
  }

  override countParams(): number {
    return (
      this.core?.parameters.reduce((sum, { shape }) => sum + tf.util.sizeFromShape(shape), 0) ?? super.countParams()
    );
  }

  override getConfig(): tf.serialization.ConfigDict {
    return {
      ...super.getConfig(),
      formatVersion: 1,
      units: this.units,
      seed: this.seed,
      learningRate: this.rate,
    };
  }

  /** @internal The weights that the tfjs layer of the same kind has. */
  getParameters(): tf.Tensor[] {
    return this.mirrors.slice(0, this.engine.parameters.length).map((weight) => weight.read());
  }

  /** @internal The engine, after any pending steps and newly assigned weights have been applied to it. */
  get engine(): LayerBridge {
    this.assertNotDisposed();
    if (!this.core) throw new Error(`layer ${this.name} is not built yet: apply it to an input first`);
    this.synchronise();
    return this.core;
  }

  /** @internal Call it after changing the engine other than in a step. */
  engineChanged(): void {
    for (const weight of this.mirrors) weight.engineChanged();
  }

  /** @internal Freezing a model marks its layers' weights, and freezing a layer marks the layer. */
  protected get learns(): boolean {
    const isFree = this.trainable && this.trigger?.trainable === true && this.rate > 0;
    return isFree && (this.sharers[0] === this || this.matrixLearns);
  }

  /** @internal A matrix that is shared is frozen only with its owner. */
  protected get matrixLearns(): boolean {
    return this.sharers[0].learns;
  }

  /** @internal Whether tfjs is recording for a gradient. Prediction skips that bookkeeping, which is slow. */
  protected get recording(): boolean {
    return tf.engine().state.gradientDepth > 0;
  }

  /**
   * @internal Creates the engine and its mirrored weights. Each layer's `build` calls it.
   * @param owner - a layer whose matrix this one uses too.
   */
  protected startEngine(create: (workspace: CoreWorkspace) => LayerBridge, owner?: EngineLayer): void {
    this.checkBackend();
    const workspace = owner?.engine.matrix.workspace ?? createCoreWorkspace({ threads: this.threadCount });
    const core = (this.core = create(workspace));
    if (owner) (this.sharers = owner.sharers).push(this);
    if (owner && this.threadCount > 1) workspace.threads = this.threadCount;
    this.mirrors = [...core.parameters, ...core.state].map(
      (mirror) => new MirroredWeight(mirror, () => this.synchronise()),
    );
    this.nonTrainableWeights = this.mirrors;
    this.trigger = this.addWeight('trigger', [1], 'float32', tf.initializers.zeros());
    this.built = true;
  }

  /**
   * @internal Call it at the end of a forward pass. In the backward pass, its result tells whether any trainable weight
   * was used after this layer. The tape knows that also in nested models and in loops of the user's own.
   */
  protected watchForLearners(): () => boolean {
    const tape = tf.engine().state.activeTape;
    const { length } = tape;
    const isTrainable = (tensor: tf.Tensor): boolean => tensor instanceof tf.Variable && tensor.trainable;
    return () => tape.slice(length).some(({ inputs }) => Object.values(inputs).some(isTrainable));
  }

  /** @internal The one input of a call, as floats, with its numbers. */
  protected readInput(inputs: tf.Tensor | tf.Tensor[]): [tf.Tensor, Float32Array] {
    this.checkBackend();
    const [given] = [inputs].flat(),
      input = given.dtype === 'float32' ? given : tf.cast(given, 'float32');
    return [input, checkFinite(input.dataSync<'float32'>(), `the input of layer ${this.name}`)];
  }

  /** @internal */
  protected checkBackend(): void {
    const backend = tf.getBackend() ?? (tf.backend() && tf.getBackend());
    if (BACKENDS.includes(backend)) return;
    throw new OptionError(
      `layer ${this.name} computes on the processor, and does not support the ${backend} backend: ` +
        "install @tensorflow/tfjs-backend-wasm, import it, and await tf.setBackend('wasm')",
    );
  }

  /**
   * @internal A tensor to pass into a `customGrad`, whose backward pass then calls `onStep`. The step is taken only if
   * the trigger's gradient is asked for, so `tf.grad` changes no weight. It waits for the layer's next use, so that
   * a layer which is applied twice gives both gradients from the same weights.
   */
  protected armTrigger(): { trigger: tf.Tensor; onStep: OnStep } {
    let pending: (() => void) | undefined;
    const trigger = tf.customGrad(() => ({
      value: tf.zeros([1]),
      gradFunc: (gradient: tf.Tensor) => {
        if (pending && this.learns) this.dueSteps.push(pending);
        return gradient.clone();
      },
    }))((this.trigger as tf.LayerVariable).read());
    return {
      trigger,
      onStep: (step) => {
        pending = step;
      },
    };
  }

  protected override disposeWeights(): number {
    const count = super.disposeWeights();
    this.core?.matrix.workspace.dispose();
    // The layer's WASM memory goes with the last reference to it.
    this.core = this.trigger = undefined;
    this.nonTrainableWeights = this.mirrors = [];
    this.dueSteps = [];
    return count;
  }

  /** Takes the steps that are due, and copies in any weights that tfjs has assigned. */
  private synchronise(): void {
    const { sharers } = this;
    for (const step of sharers.flatMap(({ dueSteps }) => dueSteps.splice(0))) {
      step();
      for (const layer of sharers) {
        layer.core?.layer.moved();
        layer.engineChanged();
      }
    }
    const overwritten = sharers.flatMap(({ mirrors }) => mirrors.filter((weight) => weight.overwritten));
    for (const weight of overwritten) weight.copyToEngine();
    if (overwritten.length > 0) for (const { core } of sharers) core?.layer.invalidate();
  }
}
