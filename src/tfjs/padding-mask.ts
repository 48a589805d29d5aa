import * as tf from '@tensorflow/tfjs';
import { PADDING } from './padded-rows.js';

const ownMasks = /* @__PURE__ */ new WeakSet<tf.Tensor>();

function own(mask: tf.Tensor): tf.Tensor {
  ownMasks.add(mask);
  return mask;
}

/** True for each step of a sequence that has an id. */
export const paddingMask = (ids: tf.Tensor): tf.Tensor => own(tf.tidy(() => tf.any(tf.notEqual(ids, PADDING), -1)));

/**
 * `add`, `multiply` and the like give a mask one axis too many in tfjs 4, which breaks a recurrent layer above them.
 * This mends that for the masks of `sparseEmbedding`: a step counts if it does in every input that has a mask.
 */
export function hookMergedMasks(): void {
  const merge = Object.getPrototypeOf(tf.serialization.SerializationMap.getMap().classNameMap.Add[0].prototype);
  const { computeMask } = merge as tf.layers.Layer;
  merge.computeMask = function (this: tf.layers.Layer, inputs: tf.Tensor[], given?: tf.Tensor[]): unknown {
    const masks = [given ?? []].flat().filter(Boolean);
    if (!masks.some((mask) => ownMasks.has(mask))) return computeMask.call(this, inputs, given);
    return own(tf.tidy(() => masks.reduce((all, mask) => tf.logicalAnd(all, mask))));
  };
}
