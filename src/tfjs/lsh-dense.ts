import * as tf from '@tensorflow/tfjs';
import { warnOfOneActive } from '../layers/active-count.js';
import { LINEAR } from '../layers/forward/activations.js';
import { HashedLayer } from '../layers/hashed-layer.js';
import { HIDDEN_STEPS } from '../layers/recipe.js';
import { checkNumber } from '../runtime/checks.js';
import { Adagrad } from '../weights/adagrad.js';
import type { LayerBridge, RowList } from './layer-bridge.js';
import { KernelLayer, type KernelLayerArgs } from './kernel-layer.js';
import { KERNEL_ARGS, checkArgs, type DenseArgs } from './layer-args.js';
import { checkFinite } from './matrix-mirrors.js';
import { TINY_PROBABILITY, withMissedLabels } from './missed-labels.js';

export interface LshDenseArgs extends KernelLayerArgs, Pick<DenseArgs, 'activation'> {
  /** The neurons that a row computes: a fraction of `units` (below 1) or a count. Default 0.05. */
  active?: number;
  /** What the other neurons output. Default 0; logits want a very low number. */
  idleOutput?: number;
}

type Activation = { apply(values: tf.Tensor): tf.Tensor };

/** See `lshDense`. */
export class LshDense extends KernelLayer {
  static className = 'LshDense';
  private readonly activationName: string;
  private readonly activation: Activation;
  private readonly idleOutput: number;
  private oneRow?: Float32Array;

  constructor(given: LshDenseArgs) {
    const args = checkArgs('lshDense', given, [
      'activation',
      'active',
      'idleOutput',
      ...KERNEL_ARGS,
      'plan',
      'planeFloats',
    ]);
    super(args, () => args.active ?? 0.05);
    const lookup = tf.layers.activation({ activation: args.activation ?? 'linear', name: 'lookup' });
    this.activation = (lookup as unknown as { activation: Activation }).activation;
    this.activationName = lookup.getConfig().activation as string;
    this.idleOutput = checkNumber('idleOutput', args.idleOutput ?? 0, -1e30, 1e30);
    this.supportsMasking = true;
  }

  override build(inputShape: tf.Shape | tf.Shape[]): void {
    const { units, active, seed } = this;
    this.buildKernel(inputShape, true, (matrix) => {
      const stage = { kind: 'hashed' as const, inputs: matrix.width, units, active, seed, activation: LINEAR };
      return new HashedLayer(new Adagrad(matrix, HIDDEN_STEPS.hashed), stage);
    });
  }

  override computeOutputShape(inputShape: tf.Shape | tf.Shape[]): tf.Shape {
    return [...(inputShape as tf.Shape).slice(0, -1), this.units];
  }

  override getConfig(): tf.serialization.ConfigDict {
    return { ...super.getConfig(), activation: this.activationName, idleOutput: this.idleOutput };
  }

  /** tfjs applies the activation, to [rows, active] numbers. They are spread out to [rows, units] afterwards. */
  override call(inputs: tf.Tensor | tf.Tensor[], kwargs: { training?: boolean } = {}): tf.Tensor {
    return tf.tidy(() => {
      this.invokeCallHook(inputs, kwargs);
      const { units, active, activationName } = this,
        engine = this.engine as LayerBridge<HashedLayer>;
      const [input, numbers] = this.readInput(inputs),
        rows = numbers.length / engine.matrix.width;
      const shape = this.computeOutputShape(input.shape) as number[];
      if (rows === 0) return tf.zeros(shape);
      const learning = Boolean(kwargs.training) && this.learns;
      const lists = engine.layer.activeSums(engine.load(numbers), learning ? { step: engine.passes++ } : undefined);
      const ids = lists.ids.view.slice(0, rows * active),
        values = lists.values.view.slice(0, rows * active);
      if (learning) this.engineChanged();
      const findsMissedLabels =
        Boolean(kwargs.training) &&
        active < units &&
        this.idleOutput === 0 &&
        ['softmax', 'sigmoid'].includes(activationName);
      const idle = findsMissedLabels
        ? TINY_PROBABILITY
        : activationName === 'logSoftmax' && this.idleOutput === 0
          ? LOWEST_LOGIT
          : this.idleOutput;
      const widen = (compact: Float32Array): tf.Tensor =>
        tf.tensor(scatter(compact, ids, active, this.roomFor(rows).fill(idle)), shape);
      if (!this.recording)
        return widen(this.activation.apply(tf.tensor2d(values, [rows, active])).dataSync<'float32'>());
      const { trigger, onStep } = this.armTrigger();
      let wideGradient: Float32Array;

      const sums = tf.customGrad(() => ({
        value: tf.tensor2d(values, [rows, active]),
        gradFunc: (gradient: tf.Tensor) => {
          const own = checkFinite(gradient.dataSync<'float32'>(), `the gradient of layer ${this.name}`);
          const gradients = Array.from({ length: rows }, (_, row): RowList => {
            const listed = { ids: rowOf(ids, row, active), values: rowOf(own, row, active) };
            if (!findsMissedLabels) return listed;
            return withMissedLabels(
              listed,
              rowOf(outputs, row, active),
              rowOf(wideGradient, row, units),
              activationName === 'softmax',
            );
          });
          onStep(() => engine.step(gradients, numbers, this.learningRate));
          return [tf.tensor(engine.sum(gradients), input.shape), tf.zeros([1])];
        },
      }))(input, trigger);
      const activated = this.activation.apply(sums),
        outputs = activated.dataSync<'float32'>();

      return tf.customGrad(() => ({
        value: widen(outputs),
        gradFunc: (gradient: tf.Tensor) => {
          wideGradient = gradient.dataSync<'float32'>();
          return tf.tensor2d(gather(wideGradient, ids, active, units), [rows, active]);
        },
      }))(activated);
    });
  }

  /** New memory is slow to fill. The wasm backend copies what it is given, so there one row's array is reused. */
  private roomFor(rows: number): Float32Array {
    if (rows > 1 || tf.getBackend() !== 'wasm') return new Float32Array(rows * this.units);
    return (this.oneRow ??= new Float32Array(this.units));
  }
}

/** Stands for a probability of 0. */
export const LOWEST_LOGIT = -1e9;

function rowOf<Numbers extends Float32Array | Uint32Array>(numbers: Numbers, row: number, length: number): Numbers {
  return numbers.subarray(row * length, (row + 1) * length) as Numbers;
}

function scatter(values: Float32Array, ids: Uint32Array, active: number, wide: Float32Array): Float32Array {
  const units = wide.length / (ids.length / active);
  for (let at = 0, start = 0; at < ids.length; start += units)
    for (const end = at + active; at < end; at++) wide[start + ids[at]] = values[at];
  return wide;
}

function gather(wide: Float32Array, ids: Uint32Array, active: number, units: number): Float32Array {
  const values = new Float32Array(ids.length);
  for (let at = 0, start = 0; at < ids.length; start += units)
    for (const end = at + active; at < end; at++) values[at] = wide[start + ids[at]];
  return values;
}

/**
 * Stands where `tf.layers.dense` does, but each row computes only the `active` neurons that hash tables retrieve for
 * it: about its strongest. The rest output zero. The layer steps its own weights, sparsely, in training.
 * @example
 * model.add(lshDense({ units: 8192, activation: 'relu', active: 0.05 }));
 */
export function lshDense(args: LshDenseArgs): LshDense {
  const layer = new LshDense(args);
  warnOfOneActive('lshDense', args.active, layer.units);
  return layer;
}
