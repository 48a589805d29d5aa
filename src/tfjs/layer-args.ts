import type * as tf from '@tensorflow/tfjs';
import { checkOptionNames } from '../runtime/checks.js';
import { InputError, OptionError } from '../runtime/errors.js';

export type DenseArgs = Parameters<typeof tf.layers.dense>[0];

const LAYER_ARGS = [
  'name',
  'trainable',
  'inputShape',
  'batchInputShape',
  'batchSize',
  'dtype',
  'inputDType',
  'weights',
] as const;
const ENGINE_ARGS = ['units', 'learningRate', 'seed', 'threads'] as const;
export const KERNEL_ARGS = ['inputDim', 'useBias', 'kernelInitializer', 'biasInitializer'] as const;
/** Each of these would touch every weight at every step. */
export const DENSE_ONLY_ARGS = [
  'kernelRegularizer',
  'biasRegularizer',
  'activityRegularizer',
  'kernelConstraint',
  'biasConstraint',
];

/** What all of lshnet's layers take. */
export interface EngineLayerArgs extends Pick<DenseArgs, (typeof LAYER_ARGS)[number] | 'units'> {
  /** The rate of the layer's own sparse optimiser, as a multiple of the usual one. Default 1. */
  learningRate?: number;
  /** Fixes the hash functions, the samples and the default initial weights. Default: drawn at random. */
  seed?: number;
  /** Default 1. It changes no result, and is not saved. */
  threads?: number;
}

export type KernelArgs = Pick<DenseArgs, (typeof KERNEL_ARGS)[number]>;

/** Refuses unknown and unsupported arguments, and returns those that are set. */
export function checkArgs<Args extends EngineLayerArgs>(layer: string, args: Args, own: readonly string[]): Args {
  if (typeof args !== 'object' || args === null)
    throw new OptionError(`${layer} takes an object such as { units: 1000 }, got ${args}`);
  const given = Object.fromEntries(Object.entries(args).filter(([, value]) => value !== undefined && value !== null));
  const refused = DENSE_ONLY_ARGS.find((name) => name in given);
  if (refused) {
    throw new OptionError(
      `${layer} does not support ${refused}, which would touch every neuron at every step: ` +
        'leave it out, or use tf.layers.dense',
    );
  }
  checkOptionNames(layer, given, [...ENGINE_ARGS, ...own, ...LAYER_ARGS]);
  return given as Args;
}

/** Reads `inputDim` and `dtype` as a dense layer does. */
export function withInputShape<Args extends EngineLayerArgs & { inputDim?: number }>(args: Args): Args {
  const { inputDim, dtype = 'float32' } = args;
  if (dtype !== 'float32') throw new OptionError(`dtype must be float32, got ${dtype}`);
  return inputDim === undefined || args.inputShape || args.batchInputShape ? args : { ...args, inputShape: [inputDim] };
}

/** The width of the one input of a layer that is like a dense one. */
export function inputWidthOf(layer: string, shape: tf.Shape | tf.Shape[]): number {
  if (Array.isArray(shape[0])) throw new InputError(`${layer} takes one input, got ${shape.length}`);
  const width = shape.at(-1);
  if (shape.length >= 2 && typeof width === 'number') return width;
  throw new InputError(
    `${layer} needs inputs of shape [batch, …, width] with a known width, got ${JSON.stringify(shape)}`,
  );
}
