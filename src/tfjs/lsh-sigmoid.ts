import type * as tf from '@tensorflow/tfjs';
import { warnOfOneActive } from '../layers/active-count.js';
import { outputLoss, WideOutput, type WideOutputArgs } from './wide-output.js';

export type LshSigmoidArgs = WideOutputArgs;

/** See `lshSigmoid`. */
export class LshSigmoid extends WideOutput {
  static className = 'LshSigmoid';

  constructor(args: LshSigmoidArgs) {
    super(args, 'sigmoid');
  }
}

/**
 * As `lshSoftmax`, but each label has its own probability: it stands for a dense layer with a sigmoid.
 * @example
 * model.add(lshSigmoid({ units: 20_000 }));
 * model.compile({ optimizer: 'adam', loss: lshSigmoidLoss, metrics: [precisionAt(1)] });
 * await model.fit(inputs, padRows([[4, 7], [2]]));
 */
export function lshSigmoid(args: LshSigmoidArgs): LshSigmoid {
  const layer = new LshSigmoid(args);
  warnOfOneActive('lshSigmoid', args.active, layer.units);
  return layer;
}

/**
 * The loss of a model that ends in `lshSigmoid`: the binary cross-entropy, summed over all labels. It is sampled in
 * training, and exact in `evaluate`.
 */
export function lshSigmoidLoss(labels: tf.Tensor, output: tf.Tensor): tf.Tensor {
  return outputLoss('sigmoid', labels, output);
}
