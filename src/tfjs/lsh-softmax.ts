import type * as tf from '@tensorflow/tfjs';
import { warnOfOneActive } from '../layers/active-count.js';
import { outputLoss, WideOutput, type WideOutputArgs } from './wide-output.js';

export type LshSoftmaxArgs = WideOutputArgs;

/** See `lshSoftmax`. */
export class LshSoftmax extends WideOutput {
  static className = 'LshSoftmax';

  constructor(args: LshSoftmaxArgs) {
    super(args, 'softmax');
  }
}

/**
 * A softmax over very many classes, as a model's last layer. A row computes its labels, the classes that hash tables
 * retrieve for it and a random sample of the rest; no tensor of batch × units is ever made. Labels are class ids, one
 * or many a row. `model.predict` gives each row's `top` classes, best first, and `predictTopK` their probabilities too.
 * @example
 * model.add(lshSoftmax({ units: 100_000 }));
 * model.compile({ optimizer: 'adam', loss: lshSoftmaxLoss, metrics: [precisionAt(1)] });
 * await model.fit(inputs, tf.tensor1d(classIds));
 */
export function lshSoftmax(args: LshSoftmaxArgs): LshSoftmax {
  const layer = new LshSoftmax(args);
  warnOfOneActive('lshSoftmax', args.active, layer.units);
  return layer;
}

/**
 * The loss of a model that ends in `lshSoftmax`: the cross-entropy, sampled in training and exact in `evaluate`.
 * A row's n labels do not compete with each other, and each counts 1/√n.
 */
export function lshSoftmaxLoss(labels: tf.Tensor, output: tf.Tensor): tf.Tensor {
  return outputLoss('softmax', labels, output);
}
