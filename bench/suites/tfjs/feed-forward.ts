// Trains 64 → units → 64 through `model.fit`, as two dense layers or as `lshFeedForward`, and prints its time and accuracy.
import * as tf from '@tensorflow/tfjs';
import { lshFeedForward } from 'lshnet/tfjs';
import { projectedFashion, type Vectors, WIDTH } from '../hidden/projected-fashion.js';
import { startBackend } from './backend.js';
import type { Backend } from './jobs.js';

export interface FeedForwardRun {
  units: number;
  /** Absent for the dense layers. */
  active?: number;
  /** Adam's rate for the dense layers, or our `learningRate`. */
  rate: number;
  rows: number;
  epochs: number;
  /** Whether to measure accuracy too. */
  scores?: boolean;
}

export interface FeedForwardJob {
  backend: Backend;
  threads: number;
  batch: number;
  runs: FeedForwardRun[];
}

export interface FeedForwardOutcome {
  /** The mean of all steps but the first. */
  stepMilliseconds: number;
  validation?: number;
  test?: number;
  neverRetrieved?: number;
}

const job: FeedForwardJob = JSON.parse(process.argv[2]);
await startBackend(job.backend, job.threads);

const tensorOf = ({ inputs, labels }: Vectors): tf.Tensor => tf.tensor2d(inputs, [labels.length, WIDTH]);

function accuracyOf(model: tf.LayersModel, part: Vectors): number {
  const best = tf.tidy(() => (model.predict(tensorOf(part), { batchSize: 250 }) as tf.Tensor).argMax(1).dataSync());
  return part.labels.filter((label, row) => best[row] === label).length / part.labels.length;
}

async function train({ units, active, rate, rows, epochs, scores }: FeedForwardRun): Promise<FeedForwardOutcome> {
  const { training, validation, test } = await projectedFashion(rows),
    inputShape = [WIDTH];
  const ours =
    active === undefined ? undefined : lshFeedForward({ units, active, inputShape, seed: 1, threads: job.threads });
  const dense = (args: { units: number; activation?: 'relu'; inputShape?: number[] }): tf.layers.Layer =>
    tf.layers.dense({ ...args, kernelInitializer: tf.initializers.glorotUniform({ seed: args.units }) });
  const model = tf.sequential({
    layers: ours ? [ours] : [dense({ units, activation: 'relu', inputShape }), dense({ units: WIDTH })],
  });
  const optimizer = ours ? tf.train.sgd(1) : tf.train.adam(rate),
    ends: number[] = [];
  model.compile({ optimizer, loss: (truth, logits) => tf.losses.softmaxCrossEntropy(truth, logits) });
  const tensors = tf.tidy(() => [tensorOf(training), tf.oneHot(Int32Array.from(training.labels), WIDTH).toFloat()]);
  const steps = epochs * Math.ceil(rows / job.batch);
  const callbacks = {
    onBatchBegin(): void {
      const falling = rate * (1 - ends.length / steps);
      if (ours) ours.learningRate = falling;
      else Object.assign(optimizer, { learningRate: falling });
    },
    onBatchEnd: (): void => void ends.push(performance.now()),
  };
  await model.fit(tensors[0], tensors[1], { epochs, batchSize: job.batch, shuffle: false, verbose: 0, callbacks });
  const outcome = {
    stepMilliseconds: (ends.at(-1)! - ends[0]) / (ends.length - 1),
    ...(scores && {
      validation: accuracyOf(model, validation),
      test: accuracyOf(model, test),
      neverRetrieved: ours?.neverRetrieved,
    }),
  };
  tf.dispose(tensors);
  model.dispose();
  return outcome;
}

// Both kinds of step are compiled before any is timed.
for (const active of [undefined, 4]) await train({ units: 64, active, rate: 0.01, rows: 40 * job.batch, epochs: 1 });
const outcomes: FeedForwardOutcome[] = [];
for (const run of job.runs) outcomes.push(await train(run));
console.log(JSON.stringify(outcomes));
