// Trains one model on tfjs-node, and prints its P@1 on the validation and test rows after each epoch.
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs';
import { LshDense, lshDense, lshSoftmax, lshSoftmaxLoss, padRows } from 'lshnet/tfjs';
import { PIXELS, readFashion } from '../../../examples/tfjs/fashion-data.js';
import { Random } from '../../../src/runtime/random.js';
import { readVectors, type VectorRow } from '../../compare/rows.js';
import { precisionOf } from '../../compare/score.js';
import { startBackend } from './backend.js';

export interface TrainJob {
  task: 'fashion' | 'bibtex' | 'delicious';
  data?: string;
  epochs: number;
  /** Adam's. */
  rate: number;
  /** Absent for the dense network. */
  lsh?: { active: number; learningRate: number };
  /** For Fashion-MNIST. Default: two layers of 1,024. */
  hidden?: number[];
  threads?: number;
}

export interface EpochScores {
  validation: number;
  test: number;
  /** Of training alone, so far. */
  seconds: number;
}

interface Part {
  inputs: tf.Tensor;
  labels: number[][];
}

interface Task {
  model: tf.Sequential;
  classes: number;
  parts: [training: Part, validation: Part, test: Part];
}

const job: TrainJob = JSON.parse(process.argv[2]);
await startBackend('tensorflow', job.threads ?? 1);

function fashion(): Task {
  const hidden = (units: number, seed: number, inputShape?: number[]): tf.layers.Layer =>
    job.lsh
      ? lshDense({ units, activation: 'relu', inputShape, seed, ...job.lsh })
      : tf.layers.dense({
          units,
          activation: 'relu',
          inputShape,
          kernelInitializer: tf.initializers.glorotUniform({ seed }),
        });
  const parts = [readFashion('train', 0, 55_000), readFashion('train', 55_000), readFashion('t10k')].map(
    ([inputs, labels]) => ({ inputs, labels: labels.arraySync().map((label) => [label]) }),
  );
  const layers = (job.hidden ?? [1024, 1024]).map((units, at) =>
    hidden(units, at + 1, at === 0 ? [PIXELS] : undefined),
  );
  return {
    model: tf.sequential({ layers: [...layers, tf.layers.dense({ units: 10 })] }),
    classes: 10,
    parts: parts as Task['parts'],
  };
}

function tagging(): Task {
  const read = (name: string): ReturnType<typeof readVectors> => readVectors(join(job.data!, job.task, name));
  const { rows, featureCount, labelCount } = read('train.txt');
  function partOf(chosen: VectorRow[]): Part {
    const inputs = new Float32Array(chosen.length * featureCount);
    chosen.forEach(({ ids, values }, row) => {
      const norm = Math.hypot(...values);
      ids.forEach((id, entry) => (inputs[row * featureCount + id] = values[entry] / norm));
    });
    return {
      inputs: tf.tensor2d(inputs, [chosen.length, featureCount]),
      labels: chosen.map(({ labels }) => labels.map(Number)),
    };
  }
  const labelled = new Random(1).shuffle(rows.filter(({ labels }) => labels.length > 0)),
    heldOut = Math.round(0.15 * labelled.length);
  const model = tf.sequential({
    layers: [
      tf.layers.dense({ units: 256, activation: 'relu', inputShape: [featureCount] }),
      tf.layers.dropout({ rate: 0.3 }),
      job.lsh ? lshSoftmax({ units: labelCount, seed: 1, ...job.lsh }) : tf.layers.dense({ units: labelCount }),
    ],
  });
  return {
    model,
    classes: labelCount,
    parts: [partOf(labelled.slice(heldOut)), partOf(labelled.slice(0, heldOut)), partOf(read('test.txt').rows)],
  };
}

const {
  model,
  classes,
  parts: [training, validation, test],
} = job.task === 'fashion' ? fashion() : tagging();
const sampled = job.lsh !== undefined && job.task !== 'fashion';

function spreadTargets(labels: number[][]): tf.Tensor {
  const targets = new Float32Array(labels.length * classes);
  labels.forEach((own, row) => own.forEach((label) => (targets[row * classes + label] = 1 / own.length)));
  return tf.tensor2d(targets, [labels.length, classes]);
}

function score({ inputs, labels }: Part): number {
  const best = tf.tidy(() => {
    const output = model.predict(inputs, { batchSize: 500 }) as tf.Tensor;
    return (sampled ? output : output.argMax(1).expandDims(1)).arraySync() as number[][];
  });
  return precisionOf(
    best,
    labels.map((own) => own.map(String)),
  )[1];
}

const optimizer = tf.train.adam(job.rate);
model.compile({
  optimizer,
  loss: sampled ? lshSoftmaxLoss : (targets, logits) => tf.losses.softmaxCrossEntropy(targets, logits),
});
const scores: EpochScores[] = [];
let [seconds, start] = [0, 0];
await model.fit(training.inputs, sampled ? padRows(training.labels) : spreadTargets(training.labels), {
  epochs: job.epochs,
  batchSize: 256,
  verbose: 0,
  callbacks: {
    onEpochBegin(epoch) {
      start = performance.now();
      if (job.task !== 'fashion') return;
      const share = 1 - epoch / job.epochs;
      Object.assign(optimizer, { learningRate: share * job.rate });
      for (const layer of model.layers)
        if (layer instanceof LshDense) layer.learningRate = share * job.lsh!.learningRate;
    },
    onEpochEnd(epoch, logs) {
      seconds += (performance.now() - start) / 1000;
      scores.push({ validation: score(validation), test: score(test), seconds });
      console.error(
        `epoch ${epoch + 1}: loss ${logs?.loss.toFixed(3)}, validation ${scores[epoch].validation.toFixed(4)}`,
      );
    },
  },
});
console.log(JSON.stringify(scores));
