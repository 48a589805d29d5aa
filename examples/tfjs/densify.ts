// Trains with the hashed layers, and has a process that never imports lshnet load the result.
// Usage: npx tsx examples/tfjs/densify.ts [FOLDER]
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import * as tf from '@tensorflow/tfjs';
import { fileHandler } from './file-handler.js';

const ITEMS = 2000;
const [folder = '.cache/plain-model', role] = process.argv.slice(2);

/** Each item, followed by padding, is to predict the next one. */
const items = Array.from({ length: ITEMS }, (_, item) => item);
const inputs = tf.tensor2d(items.map((item) => [item, -1]));
const next = items.map((item) => (item + 1) % ITEMS);

function report(name: string, best: tf.Tensor): void {
  const right = best.dataSync().filter((guess, row) => guess === next[row]).length;
  console.log(`${name}: ${right} of ${best.size} right`);
}

if (role === 'load') {
  const model = await tf.loadLayersModel(fileHandler(folder));
  report('plain tfjs', (model.predict(inputs.slice(0, 200)) as tf.Tensor).argMax(1));
} else {
  const { densify, lshFeedForward, lshSoftmax, lshSoftmaxLoss, sparseEmbedding } = await import('lshnet/tfjs');
  const model = tf.sequential({
    layers: [
      sparseEmbedding({ inputDim: ITEMS, units: 32, seed: 1 }),
      lshFeedForward({ units: 512, seed: 1 }),
      lshSoftmax({ units: ITEMS, top: 1, seed: 1 }),
    ],
  });
  model.compile({ optimizer: 'sgd', loss: lshSoftmaxLoss });
  await model.fit(inputs, tf.tensor1d(next), { epochs: 6, batchSize: 100, shuffle: false, verbose: 0 });
  report('lshnet', model.predict(inputs.slice(0, 200)) as tf.Tensor);
  await densify(model).save(fileHandler(folder));
  execFileSync(process.execPath, [...process.execArgv, fileURLToPath(import.meta.url), folder, 'load'], {
    stdio: 'inherit',
  });
}
