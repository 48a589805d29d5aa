import type * as tf from '@tensorflow/tfjs';
import { KernelLayer } from './kernel-layer.js';
import { leavesOf, rebuildModel, sharedConfig, type Replacement } from './rebuild-model.js';

/**
 * A copy of a model in which each `lshDense` and `lshSoftmax` is a `tf.layers.dense` with the same weights; the latter
 * then outputs every class's probability. A hidden layer that was trained with few active neurons now fires them all,
 * so such a model needs more training.
 */
export function densify(model: tf.LayersModel): tf.LayersModel {
  const layers = leavesOf(model).filter((layer) => layer instanceof KernelLayer);
  return rebuildModel(model, new Map(layers.map((layer): [tf.layers.Layer, Replacement] => [layer, {
    className: 'Dense',
    config: { activation: 'softmax', ...sharedConfig(layer) },
    weights: layer.getParameters(),
  }])));
}
