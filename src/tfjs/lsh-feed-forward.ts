import * as tf from '@tensorflow/tfjs';
import { ACTIVATIONS } from '../layers/forward/activations.js';
import { activeCount, warnOfOneActive } from '../layers/active-count.js';
import { FeedForward } from '../layers/feed-forward.js';
import { MemoryBlock } from '../layers/memory-block.js';
import { checkChoice, checkInteger } from '../runtime/checks.js';
import { scale } from '../weights/adagrad.js';
import { EngineLayer } from './engine-layer.js';
import { checkArgs, type EngineLayerArgs, inputWidthOf, withInputShape } from './layer-args.js';
import { LayerBridge } from './layer-bridge.js';
import { arrayMirror, checkFinite, gatheringMirrors, kernelMirror, pad, unpad } from './matrix-mirrors.js';

export const FEED_FORWARD_ACTIVATIONS = ['relu', 'gelu'] as const;

export interface LshFeedForwardArgs extends EngineLayerArgs {
  /** The width of the output. Default: that of the input. */
  outputUnits?: number;
  /** Of the hidden layer. Default 'relu'. */
  activation?: (typeof FEED_FORWARD_ACTIVATIONS)[number];
  /**
   * The hidden neurons that a row computes: a share of `units` (up to 1, which is all) or a count.
   * Default: the `shared` ones, and 2% of `units`.
   */
  active?: number;
  /**
   * How many of those every row computes, as in a narrow dense layer. Default 64, but at most a quarter of `units` and
   * half of `active`; 0 where all are active, or `weights` are given.
   */
  shared?: number;
  inputDim?: number;
}

const USUAL_SHARED = 64;
const USUAL_RETRIEVED_SHARE = 0.02;

/** See `lshFeedForward`. */
export class LshFeedForward extends EngineLayer {
  static className = 'LshFeedForward';
  /** The hidden neurons that a row computes. */
  readonly active: number;
  readonly shared: number;
  readonly activation: (typeof FEED_FORWARD_ACTIVATIONS)[number];
  private readonly given: { outputUnits?: number; active: number };

  constructor(unchecked: LshFeedForwardArgs) {
    const args = checkArgs('lshFeedForward', unchecked, ['outputUnits', 'activation', 'active', 'shared', 'inputDim']);
    super(withInputShape(args));
    const { units } = this;
    const { outputUnits, active } = args;
    checkInteger('outputUnits', outputUnits ?? 1);
    const asked = active === undefined ? undefined : active === 1 ? units : activeCount(active, units);
    const retrieved = activeCount(USUAL_RETRIEVED_SHARE, units);
    const usual = asked === units || args.weights ? 0 : Math.min(USUAL_SHARED, units >> 2, (asked ?? units) >> 1);
    const most = asked === units ? 0 : asked === undefined ? units - retrieved - 1 : asked - 1;
    this.shared = checkInteger('shared', args.shared ?? usual, 0, Math.max(0, most));
    this.active = asked ?? this.shared + retrieved;
    this.given = { outputUnits, active: active ?? (this.shared > 0 ? this.active : USUAL_RETRIEVED_SHARE) };
    this.activation = checkChoice('activation', args.activation ?? 'relu', FEED_FORWARD_ACTIVATIONS);
    this.inputSpec = [{ minNDim: 2 }];
    this.supportsMasking = true;
  }

  /** Before format version 3, no neurons were shared. */
  static override fromConfig<Layer extends tf.serialization.Serializable>(
    Class: tf.serialization.SerializableConstructor<Layer>,
    config: tf.serialization.ConfigDict,
  ): Layer {
    return super.fromConfig(Class, { shared: 0, ...config });
  }

  /** The share of the hidden neurons that no training row has retrieved since the layer was made or loaded. */
  get neverRetrieved(): number {
    return this.engine.layer.hidden.neverRetrieved;
  }

  /** @internal */
  override get engine(): LayerBridge<FeedForward> {
    return super.engine as LayerBridge<FeedForward>;
  }

  override build(inputShape: tf.Shape | tf.Shape[]): void {
    const { units, active, shared, seed, given } = this,
      width = inputWidthOf(this.name, inputShape);
    this.startEngine((workspace) => {
      const stage = { inputs: width, units, active, shared, seed, activation: ACTIVATIONS[this.activation] };
      const layer = new (shared > 0 ? MemoryBlock : FeedForward)(workspace, stage, given.outputUnits ?? width);
      const { matrix } = layer;
      if (!this.awaitsWeights) layer.drawWeights(seed);
      return new LayerBridge(layer, [
        kernelMirror(matrix),
        arrayMirror('bias', () => matrix.biases.view),
        ...gatheringMirrors(layer.projection.matrix),
      ]);
    });
    this.inputSpec = [{ minNDim: 2, axes: { [-1]: width } }];
  }

  override computeOutputShape(inputShape: tf.Shape | tf.Shape[]): tf.Shape {
    return [...(inputShape as tf.Shape).slice(0, -1), this.given.outputUnits ?? inputWidthOf(this.name, inputShape)];
  }

  override getConfig(): tf.serialization.ConfigDict {
    const { activation, shared } = this;
    const { active, outputUnits = null } = this.given;
    const version = shared > 0 ? { formatVersion: 3, shared } : { formatVersion: 2 };
    return { ...super.getConfig(), outputUnits, activation, active, ...(version as tf.serialization.ConfigDict) };
  }

  override call(inputs: tf.Tensor | tf.Tensor[], kwargs: { training?: boolean } = {}): tf.Tensor {
    return tf.tidy(() => {
      this.invokeCallHook(inputs, kwargs);
      const { engine } = this,
        { layer } = engine,
        outputMatrix = layer.projection.matrix;
      const [input, numbers] = this.readInput(inputs),
        shape = this.computeOutputShape(input.shape) as number[];
      if (numbers.length === 0) return tf.zeros(shape);
      const learning = Boolean(kwargs.training) && this.learns;
      const { vectors, rows } = layer.forward(engine.load(numbers), learning ? { step: engine.passes++ } : undefined);
      if (learning) this.engineChanged();
      const outputs = unpad(outputMatrix, vectors, rows);
      if (!this.recording) return tf.tensor(outputs, shape);
      const { trigger, onStep } = this.armTrigger(),
        resume = layer.keepPass();
      // The input's gradient comes from a node of its own, which tfjs skips where nothing below learns.
      const gate = tf.customGrad(() => ({
        value: trigger.clone(),
        gradFunc: () => {
          resume();
          return tf.tensor(scale(unpad(engine.matrix, layer.hidden.passBack(), rows), 1 / rows), input.shape);
        },
      }))(input);
      const feedsLearner = this.watchForLearners();
      return tf.customGrad(() => ({
        value: tf.tensor(outputs, shape),
        gradFunc: (gradient: tf.Tensor) => {
          const own = checkFinite(gradient.dataSync<'float32'>(), `the gradient of layer ${this.name}`);
          resume();
          this.takeGradients(engine, own, rows);
          const isInner = feedsLearner();
          onStep(() => {
            layer.feedsLearner = isInner;
            resume();
            layer.optimizer.rateScale = this.learningRate;
            layer.update();
          });
          return [tf.zeros([1]), tf.zeros([1])];
        },
      }))(gate, trigger);
    });
  }

  /** tfjs averages a loss over the batch, and the engine sums it: a short last batch must not weigh more. */
  private takeGradients({ layer, matrix }: LayerBridge<FeedForward>, gradients: Float32Array, rows: number): void {
    const outputMatrix = layer.projection.matrix,
      block = matrix.workspace.heap.allocate(Float32Array, rows * outputMatrix.stride);
    pad(outputMatrix, gradients, block.pointer);
    scale(block.view, rows);
    layer.takeGradients(block.pointer);
    block.free();
  }
}

/**
 * Two dense layers in one: a wide hidden layer, and a linear layer after it, as in a transformer's feed-forward block.
 * A row computes only the `active` hidden neurons: a few that all rows share, and those that hash tables retrieve for
 * it. Only their rows of the two kernels are read and stepped, and no tensor of batch × units is made.
 * @example
 * model.add(lshFeedForward({ units: 16_384, outputUnits: 128, activation: 'relu' }));
 */
export function lshFeedForward(args: LshFeedForwardArgs): LshFeedForward {
  const layer = new LshFeedForward(args);
  warnOfOneActive('lshFeedForward', args.active, layer.units, true);
  return layer;
}
