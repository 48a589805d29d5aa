// Prints the milliseconds of a training step through `model.fit`, dense and ours, at each width.
import * as tf from '@tensorflow/tfjs';
import { lshDense, lshSoftmax, lshSoftmaxLoss } from 'lshnet/tfjs';
import { Random } from '../../../src/runtime/random.js';
import { mean, median } from '../../harness/timing.js';
import { startBackend } from './backend.js';
import type { Backend } from './jobs.js';

export interface StepsJob {
  backend: Backend;
  batch: number;
  inputs: number;
  outputWidths: number[];
  hiddenWidths: number[];
  /** Wider dense layers are not run. */
  widestDense: number;
}

export interface StepTimes {
  layer: 'lshSoftmax' | 'lshDense';
  units: number;
  dense?: number;
  ours: number;
}

const job: StepsJob = JSON.parse(process.argv[2]);
await startBackend(job.backend, 1);
const { batch, inputs: width } = job;

/** Labels follow Zipf's law, and a row is its label's pattern plus noise: there is something to learn, so neurons move. */
function drawRows(steps: number, classes: number): { inputs: tf.Tensor; labels: tf.Tensor } {
  const random = new Random(1),
    labels = Float32Array.from({ length: steps * batch }, () => Math.floor(classes ** random.uniform()) - 1);
  const inputs = new Float32Array(labels.length * width);
  labels.forEach((label, row) => {
    const pattern = new Random(label);
    for (let place = 0; place < width; place++) inputs[row * width + place] = pattern.uniform() + random.uniform() - 1;
  });
  return { inputs: tf.tensor2d(inputs, [labels.length, width]), labels: tf.tensor1d(labels) };
}

/** Each step's time but the first, which warms up. */
async function timeSteps(layers: tf.layers.Layer[], classes: number, steps: number): Promise<number[]> {
  const model = tf.sequential({ layers }),
    { inputs, labels } = drawRows(steps + 1, classes),
    ends: number[] = [];
  const sampled = layers[0].getClassName() === 'LshSoftmax',
    targets = sampled ? labels : tf.tidy(() => tf.oneHot(labels.toInt(), classes).toFloat());
  model.compile({
    optimizer: 'sgd',
    loss: sampled ? lshSoftmaxLoss : (truth, logits) => tf.losses.softmaxCrossEntropy(truth, logits),
  });
  await model.fit(inputs, targets, {
    batchSize: batch,
    verbose: 0,
    callbacks: { onBatchEnd: () => void ends.push(performance.now()) },
  });
  tf.dispose([inputs, labels, targets]);
  model.dispose();
  return ends.slice(1).map((end, step) => end - ends[step]);
}

// Drawing millions of random weights would take longer than the timings.
const dense = (units: number, activation?: 'relu'): tf.layers.Layer =>
  tf.layers.dense({
    units,
    activation,
    inputShape: [width],
    kernelInitializer: tf.initializers.constant({ value: 0.01 }),
  });
const denseSteps = (units: number): number =>
  Math.max(job.backend === 'wasm' ? 1 : 2, Math.min(20, Math.round((job.backend === 'wasm' ? 5e3 : 1e5) / units)));

await timeSteps([dense(100)], 100, 30);
await timeSteps([lshSoftmax({ units: 2000, inputDim: width })], 2000, 100);
const results: StepTimes[] = [];
for (const units of job.outputWidths) {
  results.push({
    layer: 'lshSoftmax',
    units,
    dense: units <= job.widestDense ? median(await timeSteps([dense(units)], units, denseSteps(units))) : undefined,
    // A mean, over enough steps to include the rehashing.
    ours: mean(await timeSteps([lshSoftmax({ units, inputDim: width, seed: 1 })], units, units < 100_000 ? 50 : 400)),
  });
}
for (const units of job.hiddenWidths) {
  const under = (hidden: tf.layers.Layer): tf.layers.Layer[] => [
    hidden,
    tf.layers.dense({ units: 10, kernelInitializer: 'glorotUniform' }),
  ];
  results.push({
    layer: 'lshDense',
    units,
    dense: median(await timeSteps(under(dense(units, 'relu')), 10, denseSteps(units))),
    ours: mean(await timeSteps(under(lshDense({ units, activation: 'relu', inputDim: width, seed: 1 })), 10, 16)),
  });
}
console.log(JSON.stringify(results));
