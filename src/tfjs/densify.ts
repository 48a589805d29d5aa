import type * as tf from '@tensorflow/tfjs';
import { KernelLayer } from './kernel-layer.js';
import { LshFeedForward } from './lsh-feed-forward.js';
import { leavesOf, rebuildModel, sharedConfig, type Replacement } from './rebuild-model.js';

function twoDenseLayers(layer: LshFeedForward): Replacement {
  const weights = layer.getParameters(),
    { name, trainable } = layer;
  const before = {
    className: 'Dense',
    config: { ...sharedConfig(layer), name: `${name}_hidden` },
    weights: weights.slice(0, 2),
  };
  return { className: 'Dense', config: { name, trainable, units: weights[3].size }, weights: weights.slice(2), before };
}

/**
 * A copy of a model in which each `lshDense` and `lshSoftmax` is a `tf.layers.dense` with the same weights, and each
 * `lshFeedForward` two of them. A softmax then outputs every class's probability. A hidden layer that was trained with
 * few active neurons now fires them all, so such a model needs more training.
 */
export function densify(model: tf.LayersModel): tf.LayersModel {
  const replacements = new Map<tf.layers.Layer, Replacement>();
  for (const layer of leavesOf(model)) {
    if (layer instanceof LshFeedForward) replacements.set(layer, twoDenseLayers(layer));
    if (!(layer instanceof KernelLayer)) continue;
    replacements.set(layer, {
      className: 'Dense',
      config: { activation: 'softmax', ...sharedConfig(layer) },
      weights: layer.getParameters(),
    });
  }
  return rebuildModel(model, replacements);
}
