// Two hidden layers of 1,024 neurons, of which each image computes 5%.
// Usage: npx tsx examples/tfjs/fashion.ts [TRAINING_IMAGES]
import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-wasm';
import { lshDense } from 'lshnet/tfjs';
import { PIXELS, readFashion } from './fashion-data.js';

await tf.setBackend('wasm');
const model = tf.sequential({
  layers: [
    lshDense({ units: 1024, activation: 'relu', active: 0.05, inputShape: [PIXELS] }),
    lshDense({ units: 1024, activation: 'relu', active: 0.05 }),
    tf.layers.dense({ units: 10, activation: 'softmax' }),
  ],
});
model.compile({ optimizer: tf.train.adam(0.003), loss: 'sparseCategoricalCrossentropy' });
await model.fit(...readFashion('train', 0, Number(process.argv[2] ?? 60_000)), { batchSize: 256, verbose: 0 });

const [images, labels] = readFashion('t10k');
const guesses = (model.predict(images, { batchSize: 500 }) as tf.Tensor).argMax(1);
console.log(`Test accuracy after one epoch: ${guesses.equal(labels).toFloat().mean().dataSync()[0].toFixed(3)}`);
