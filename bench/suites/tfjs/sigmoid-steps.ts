// Prints the mean milliseconds of a training step of lshSoftmax and of lshSigmoid, which take turns.
import * as tf from '@tensorflow/tfjs';
import { lshSigmoid, lshSigmoidLoss, lshSoftmax, lshSoftmaxLoss } from 'lshnet/tfjs';
import { Random } from '../../../src/runtime/random.js';
import { startBackend } from './backend.js';

const { units, batch, width, steps } = JSON.parse(process.argv[2]);
await startBackend('wasm', 1);
const models = [lshSoftmax, lshSigmoid].map((layer, index) => {
  const model = tf.sequential({ layers: [layer({ units, inputDim: width, seed: 1 })] });
  model.compile({ optimizer: 'sgd', loss: [lshSoftmaxLoss, lshSigmoidLoss][index] });
  return model;
});
const random = new Random(1);
const milliseconds = [0, 0];
for (let step = 0; step < steps; step++) {
  // Three labels a row, by Zipf's law. A row is the sum of its labels' patterns, so there is something to learn.
  const labels = Array.from({ length: 3 * batch }, () => Math.floor(units ** random.uniform()) - 1);
  const inputs = new Float32Array(batch * width);
  labels.forEach((label, at) => {
    const pattern = new Random(label);
    for (let place = 0; place < width; place++) inputs[Math.floor(at / 3) * width + place] += pattern.uniform() - 0.5;
  });
  const tensors = [tf.tensor2d(inputs, [batch, width]), tf.tensor2d(labels, [batch, 3])] as const;
  for (const [index, model] of models.entries()) {
    const start = performance.now();
    await model.trainOnBatch(...tensors);
    if (step >= 10) milliseconds[index] += (performance.now() - start) / (steps - 10);
  }
  tf.dispose([...tensors]);
}
console.log(JSON.stringify(milliseconds));
