// Makes a dense model of 50,000 outputs fast, saves it and loads it again. The weights are synthetic.
// Usage: npx tsx examples/tfjs/sparsify.ts
import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-wasm';
import { sparsify } from 'lshnet/tfjs';
import { withScratchFolder } from '../../bench/harness/process.js';
import { CLUSTERED, clusteredLayer } from '../../bench/synthetic/clustered-layer.js';
import { fileHandler } from './file-handler.js';

await tf.setBackend('wasm');
const units = 50_000,
  { width } = CLUSTERED,
  { weights, drawQueries } = clusteredLayer(units, 1);
const model = tf.sequential({
  layers: [
    tf.layers.dense({ units, activation: 'softmax', useBias: false, inputShape: [width], kernelInitializer: 'zeros' }),
  ],
});
model.setWeights([tf.tensor2d(weights, [units, width]).transpose()]);

const fast = await sparsify(model, { samples: tf.tensor2d(drawQueries(300), [300, width]) });
console.table(fast.report);

const loaded = await withScratchFolder(async (folder) => {
  await fast.save(fileHandler(folder));
  return tf.loadLayersModel(fileHandler(folder));
});
const rows = tf.tensor2d(drawQueries(5), [5, width]);
for (const [name, each] of Object.entries({ dense: model, loaded }))
  console.log(name, (each.predict(rows) as tf.Tensor).argMax(1).arraySync());
