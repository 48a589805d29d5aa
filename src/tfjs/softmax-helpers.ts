import * as tf from '@tensorflow/tfjs';
import { checkInteger, checkOptionNames, checkTypes } from '../runtime/checks.js';
import { OptionError } from '../runtime/errors.js';
import { LshSoftmax, passBehind } from './lsh-softmax.js';

export interface TopKOptions {
  /** Default: the layer's `top`. */
  top?: number;
  /** Computes every class. */
  exact?: boolean;
  batchSize?: number;
}

/**
 * The loss of a model that ends in `lshSoftmax`: the cross-entropy, sampled in training and exact in `evaluate`.
 * A row's n labels do not compete with each other, and each counts 1/√n.
 */
export function lshSoftmaxLoss(labels: tf.Tensor, output: tf.Tensor): tf.Tensor {
  const pass = passBehind(output, 'lshSoftmaxLoss');
  return pass.layer.lossOf(labels, output, pass);
}

/** @internal The layer that gives one of a model's outputs, if it is an `lshSoftmax`. */
export function softmaxBehind(output: tf.SymbolicTensor): LshSoftmax | undefined {
  const { sourceLayer: layer, outputTensorIndex = 0 } = output;
  if (layer instanceof tf.LayersModel) return softmaxBehind(layer.outputs[outputTensorIndex]);
  return layer instanceof LshSoftmax ? layer : undefined;
}

/**
 * Each row's best classes and their probabilities, as `tf.topk` gives them, for a model that ends in `lshSoftmax`.
 * Unless it is `exact`, the probabilities are shares of the classes that were computed, and so somewhat high.
 */
export function predictTopK(
  model: tf.LayersModel,
  inputs: tf.Tensor | tf.Tensor[],
  options: TopKOptions = {},
): { indices: tf.Tensor; values: tf.Tensor } {
  checkOptionNames('predictTopK', options, ['top', 'exact', 'batchSize']);
  checkTypes(options, 'boolean', ['exact']);
  const layer =
    model instanceof tf.LayersModel && model.outputs.length === 1 ? softmaxBehind(model.outputs[0]) : undefined;
  if (!layer) throw new OptionError('predictTopK needs a model whose one output is that of an lshSoftmax layer');
  layer.request = { top: checkInteger('top', options.top ?? layer.top, 1, layer.units), exact: options.exact ?? false };
  try {
    return tf.tidy(() => {
      const both = model.predict(inputs, { batchSize: options.batchSize }) as tf.Tensor;
      const [indices, values] = tf.split(both, 2, both.rank - 1);
      return { indices: tf.cast(indices, 'int32'), values };
    });
  } finally {
    layer.request = undefined;
  }
}
