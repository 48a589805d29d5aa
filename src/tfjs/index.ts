import * as tf from '@tensorflow/tfjs';
import { LshDense } from './lsh-dense.js';
import { LshFeedForward } from './lsh-feed-forward.js';
import { LshSigmoid } from './lsh-sigmoid.js';
import { LshSoftmax } from './lsh-softmax.js';
import { hookModels } from './model-hooks.js';
import { hookMergedMasks } from './padding-mask.js';
import { SparseEmbedding } from './sparse-embedding.js';

// Importing this entry is all that `tf.loadLayersModel` needs.
for (const layer of [LshDense, LshFeedForward, LshSigmoid, LshSoftmax, SparseEmbedding])
  tf.serialization.registerClass(layer);
hookModels();
hookMergedMasks();

export { densify, type DensifyOptions } from './densify.js';
export { lshDense, LshDense, type LshDenseArgs } from './lsh-dense.js';
export { lshFeedForward, LshFeedForward, type LshFeedForwardArgs } from './lsh-feed-forward.js';
export { lshSigmoid, LshSigmoid, lshSigmoidLoss, type LshSigmoidArgs } from './lsh-sigmoid.js';
export { lshSoftmax, LshSoftmax, lshSoftmaxLoss, type LshSoftmaxArgs } from './lsh-softmax.js';
export { padRows } from './padded-rows.js';
export { predictTopK, type TopKOptions } from './predict-top-k.js';
export { precisionAt } from './output-metrics.js';
export { sparseEmbedding, SparseEmbedding, type SparseEmbeddingArgs } from './sparse-embedding.js';
export { sparsify, type SparsifiedLayer, type SparsifiedModel, type SparsifyOptions } from './sparsify.js';
export { toFeedForward, type ToFeedForwardOptions } from './to-feed-forward.js';
