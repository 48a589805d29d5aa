import * as tf from '@tensorflow/tfjs';
import { labelsOf } from '../weights/row-source.js';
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

/** A metric for `lshSoftmax`: the share of a row's best `k` classes that are labels. Logs name it `precisionAt1` and so on. */
export function precisionAt(k: number): (labels: tf.Tensor, output: tf.Tensor) => tf.Tensor {
  const name = `precisionAt${checkInteger('k', k)}`;
  function metric(labelTensor: tf.Tensor, output: tf.Tensor): tf.Tensor {
    const pass = passBehind(output, name), { layer, inputs, rowShape } = pass, labels = layer.readLabels(labelTensor, pass);
    checkInteger('k', k, 1, layer.units);
    const predicted = !pass.training && k <= layer.top, top = predicted ? layer.top : k;
    const best = predicted ? output.dataSync() : pass.training ? layer.rankInTraining(inputs, k) : layer.rank(inputs, k, false).ids;
    return tf.tensor(new Float32Array(best.length / top).map((_, row) => {
      return best.subarray(row * top, row * top + k).filter((id) => labelsOf(labels, row).includes(id)).length / k;
    }), rowShape);
  }
  return Object.defineProperty(metric, 'name', { value: name });
}

/**
 * Each row's best classes and their probabilities, as `tf.topk` gives them, for a model that ends in `lshSoftmax`.
 * Unless it is `exact`, the probabilities are shares of the classes that were computed, and so somewhat high.
 */
export function predictTopK(
  model: tf.LayersModel, inputs: tf.Tensor | tf.Tensor[], options: TopKOptions = {},
): { indices: tf.Tensor; values: tf.Tensor } {
  checkOptionNames('predictTopK', options, ['top', 'exact', 'batchSize']);
  checkTypes(options, 'boolean', ['exact']);
  let layer: tf.layers.Layer = model;
  while (layer instanceof tf.LayersModel && layer.outputs.length === 1) layer = layer.outputs[0].sourceLayer;
  if (!(layer instanceof LshSoftmax)) throw new OptionError('predictTopK needs a model whose one output is that of an lshSoftmax layer');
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
