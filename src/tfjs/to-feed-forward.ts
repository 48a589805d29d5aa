import * as tf from '@tensorflow/tfjs';
import { checkOptionNames } from '../runtime/checks.js';
import { OptionError } from '../runtime/errors.js';
import { FEED_FORWARD_ACTIVATIONS, LshFeedForward, type LshFeedForwardArgs } from './lsh-feed-forward.js';
import { leavesOf, rebuildModel, type Replacement } from './rebuild-model.js';

type Layer = tf.layers.Layer;

export interface ToFeedForwardOptions extends Pick<LshFeedForwardArgs, 'active' | 'seed'> {
  /** The names of the hidden layers to convert. Default: all that are wider than their inputs and the next layer. */
  layers?: string[];
}

const configOf = (layer: Layer): { activation: string; units: number; useBias: boolean } => layer.getConfig() as never;
const isPlainDense = (layer: Layer): boolean => layer.getClassName() === 'Dense' && layer.inboundNodes.length === 1;

/** Each rectified dense layer that only one dense layer reads, with that one. */
function pairsIn(model: tf.LayersModel): [hidden: Layer, next: Layer][] {
  return model.layers.flatMap((layer): [Layer, Layer][] => {
    if (layer instanceof tf.LayersModel) return pairsIn(layer);
    const readers = layer.outboundNodes
      .map(({ outboundLayer }) => outboundLayer)
      .filter((reader) => model.layers.includes(reader));
    const isOutput = model.outputs.some(({ sourceLayer }) => sourceLayer === layer);
    const rectifies =
      isPlainDense(layer) && FEED_FORWARD_ACTIVATIONS.some((name) => name === configOf(layer).activation);
    return rectifies && !isOutput && readers.length === 1 && isPlainDense(readers[0]) ? [[layer, readers[0]]] : [];
  });
}

function weightsOf(layer: Layer): tf.Tensor[] {
  const [kernel, bias = tf.zeros([configOf(layer).units])] = layer.getWeights();
  return [kernel, bias];
}

function fused(hidden: Layer, next: Layer, { active, seed }: ToFeedForwardOptions): Replacement {
  const { units, activation, batchInputShape } = hidden.getConfig(),
    outputUnits = configOf(next).units;
  const config = {
    units,
    activation,
    outputUnits,
    batchInputShape,
    trainable: next.trainable,
    active: active ?? null,
    seed: seed ?? null,
  };
  const block = { className: LshFeedForward.className, weights: [hidden, next].flatMap(weightsOf) };
  if (configOf(next).activation === 'linear')
    return { ...block, config: { ...config, name: next.name }, absorbs: hidden };
  const before = { ...block, config: { ...config, name: `${next.name}_feedForward` } };
  return {
    className: 'Activation',
    config: { name: next.name, activation: configOf(next).activation },
    weights: [],
    before,
    absorbs: hidden,
  };
}

/**
 * A copy of a model, not compiled, in which each wide `relu` or `gelu` dense layer and the dense layer after it are one
 * `lshFeedForward` with the same weights. Unless every neuron is active, it needs more training.
 * `densify` is the way back.
 */
export function toFeedForward(model: tf.LayersModel, options: ToFeedForwardOptions = {}): tf.LayersModel {
  checkOptionNames('toFeedForward', options, ['active', 'seed', 'layers']);
  const names = leavesOf(model).map(({ name }) => name),
    { layers } = options;
  const isWide = (hidden: Layer, next: Layer): boolean =>
    configOf(hidden).units > Math.max(hidden.getWeights()[0].shape[0], configOf(next).units);
  const replacements = new Map<Layer, Replacement>();
  for (const [hidden, next] of pairsIn(model)) {
    if (!(layers?.includes(hidden.name) ?? isWide(hidden, next)) || replacements.has(hidden)) continue;
    replacements.set(next, fused(hidden, next, options));
  }
  const converted = [...replacements.values()].map(({ absorbs }) => absorbs!.name),
    missed = layers?.find((name) => !converted.includes(name));
  if (missed !== undefined || converted.length === 0) {
    const subject = missed === undefined ? 'the model has no wide' : `"${missed}" is no`;
    throw new OptionError(
      `${subject} dense layer with relu or gelu that only one dense layer reads; its layers are ${names.join(', ')}`,
    );
  }
  return rebuildModel(model, replacements);
}
