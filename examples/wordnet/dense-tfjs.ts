// The baseline: a dense tfjs output layer on the wasm backend. Its time does not depend on what it has learnt.
import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-wasm';
import { median, timed, timeEach, type Latency } from '../../bench/harness/timing.js';

/** A whole step takes up to a minute, so we time steps on one part of the labels. Its cost is in step with their number. */
export const DENSE_STEPS = { batch: 256, count: 3, labelParts: 32 };

async function denseLayer(hidden: number, units: number): Promise<tf.Sequential> {
  if (!(await tf.setBackend('wasm'))) throw new Error('The wasm backend of tfjs did not start');
  // Drawing tens of millions of random weights would take longer than all the timings.
  const kernelInitializer = tf.initializers.constant({ value: 0.01 });
  return tf.sequential({ layers: [tf.layers.dense({ inputShape: [hidden], units, kernelInitializer })] });
}

/** One row at a time: every logit, then the largest. */
export async function timeDenseQueries(hidden: number, labels: number, count: number): Promise<Latency> {
  const model = await denseLayer(hidden, labels);
  const input = Float32Array.from({ length: hidden }, (_, index) => Math.sin(index));
  const latency = timeEach(count, () =>
    tf.tidy(() => {
      (model.predictOnBatch(tf.tensor2d(input, [1, hidden])) as tf.Tensor).argMax(1).dataSync();
    }),
  );
  model.dispose();
  return latency;
}

/** The seconds of an epoch, extrapolated from `DENSE_STEPS`. */
export async function extrapolateDenseEpoch(hidden: number, labels: number, rows: number): Promise<number> {
  const { batch, count, labelParts } = DENSE_STEPS;
  const units = Math.ceil(labels / labelParts);
  const model = await denseLayer(hidden, units);
  model.compile({ optimizer: 'sgd', loss: (targets, logits) => tf.losses.softmaxCrossEntropy(targets, logits) });
  const inputs = tf.randomNormal([batch, hidden]);
  const targets = tf.tidy(() => tf.oneHot(tf.range(0, batch, 1, 'int32'), units).toFloat());
  const steps = [];
  for (let step = 0; step < count; step++) steps.push((await timed(() => model.trainOnBatch(inputs, targets))).seconds);
  tf.dispose([inputs, targets]);
  model.dispose();
  return median(steps) * labelParts * (rows / batch);
}
