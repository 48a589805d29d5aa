import * as tf from '@tensorflow/tfjs';
import { checkOptionNames, checkTypes } from '../runtime/checks.js';
import { KernelLayer } from './kernel-layer.js';
import { LshFeedForward } from './lsh-feed-forward.js';
import { plainEmbedding } from './plain-embedding.js';
import { leavesOf, rebuildModel, sharedConfig, type Replacement } from './rebuild-model.js';
import { SparseEmbedding } from './sparse-embedding.js';
import { WideOutput } from './wide-output.js';

export interface DensifyOptions {
  /** Leaves each `sparseEmbedding` as it is, which is quicker to train on, but needs lshnet. */
  keepEmbeddings?: boolean;
}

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

function oneDenseLayer(layer: KernelLayer): Replacement {
  const config = { ...sharedConfig(layer), ...(layer instanceof WideOutput && { activation: layer.loss }) };
  return { className: 'Dense', config, weights: layer.getParameters() };
}

/**
 * A copy of a model in plain tfjs layers with the same weights, which loads without lshnet. It takes the same inputs,
 * and an output layer gives every class's probability. A hidden layer now computes all of its neurons.
 */
export function densify(model: tf.LayersModel, options: DensifyOptions = {}): tf.LayersModel {
  checkOptionNames('densify', options, ['keepEmbeddings']);
  checkTypes(options, 'boolean', ['keepEmbeddings']);
  const replacements = new Map<tf.layers.Layer, Replacement>();
  let copy!: tf.LayersModel;
  tf.tidy(() => {
    for (const layer of leavesOf(model)) {
      if (layer instanceof LshFeedForward) replacements.set(layer, twoDenseLayers(layer));
      if (layer instanceof KernelLayer) replacements.set(layer, oneDenseLayer(layer));
      if (layer instanceof SparseEmbedding && !options.keepEmbeddings) replacements.set(layer, plainEmbedding(layer));
    }
    copy = rebuildModel(model, replacements);
  });
  return copy;
}
