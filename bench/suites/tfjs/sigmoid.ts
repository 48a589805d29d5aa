// Trains one multi-label model on wasm, and prints its P@1 and micro-F1 after each epoch.
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs';
import { lshSigmoid, lshSigmoidLoss, padRows, predictTopK, sparseEmbedding } from 'lshnet/tfjs';
import { Random } from '../../../src/runtime/random.js';
import { readVectors, type VectorRow } from '../../compare/rows.js';
import { startBackend } from './backend.js';

export interface SigmoidJob {
  folder: string;
  epochs: number;
  /** Adam's rate for a dense output layer. Absent for ours. */
  rate?: number;
  active?: number;
}

export interface Figures {
  precision: number;
  f1: number;
}

export type SigmoidEpoch = Record<'validation' | 'test', Figures>;

const WIDTH = 128;
const TOP = 50;

const job: SigmoidJob = JSON.parse(process.argv[2]);
await startBackend('wasm', 1);
const { rows, featureCount, labelCount } = readVectors(join(job.folder, 'train.txt'));

function partOf(chosen: VectorRow[]): { inputs: tf.Tensor[]; labels: number[][] } {
  const unit = chosen.map(({ values }) => values.map((value) => value / Math.hypot(...values)));
  return {
    inputs: [padRows(chosen.map(({ ids }) => ids)), padRows(unit)],
    labels: chosen.map(({ labels }) => labels.map(Number)),
  };
}

const shuffled = new Random(1).shuffle(rows);
const heldOut = Math.round(0.15 * rows.length);
const [training, validation] = [shuffled.slice(heldOut), shuffled.slice(0, heldOut)].map(partOf);
const test = partOf(readVectors(join(job.folder, 'test.txt')).rows);

const inputs = [tf.input({ shape: [null] }), tf.input({ shape: [null] })];
const head = job.rate
  ? tf.layers.dense({
      units: labelCount,
      kernelInitializer: tf.initializers.glorotUniform({ seed: 1 }),
      biasInitializer: tf.initializers.constant({ value: -Math.log(labelCount) }),
    })
  : lshSigmoid({ units: labelCount, active: job.active, seed: 1 });
const hidden = tf.layers.reLU().apply(sparseEmbedding({ inputDim: featureCount, units: WIDTH, seed: 1 }).apply(inputs));
const model = tf.model({ inputs, outputs: head.apply(hidden) as tf.SymbolicTensor });

/** Summed over the labels, as ours is, with its gradient written out for speed. */
function denseLoss(truth: tf.Tensor, logits: tf.Tensor): tf.Tensor {
  return tf.customGrad((...[, save]) => {
    const chances = logits.sigmoid();
    const errors = chances.sub(truth);
    (save as tf.GradSaveFunc)([errors]);
    // The value is not used.
    return { value: errors.abs().sum(1), gradFunc: (shares, [saved]) => saved.mul(shares.expandDims(1)) };
  })(logits);
}

function multiHot(labels: number[][]): tf.Tensor {
  const hot = new Float32Array(labels.length * labelCount);
  labels.forEach((own, row) => own.forEach((label) => (hot[row * labelCount + label] = 1)));
  return tf.tensor2d(hot, [labels.length, labelCount]);
}

/** F1 is of the labels with a probability of at least a half. */
function figuresOf({ inputs: given, labels }: typeof test): Figures {
  const [ids, chances] = tf.tidy(() => {
    const { indices, values } = job.rate
      ? tf.topk((model.predict(given, { batchSize: 500 }) as tf.Tensor).sigmoid(), TOP)
      : predictTopK(model, given, { top: TOP, batchSize: 500 });
    return [indices.arraySync(), values.arraySync()] as number[][][];
  });
  const chosen = ids.map((own, row) => own.filter((_, rank) => chances[row][rank] >= 0.5));
  const right = chosen.flatMap((own, row) => own.filter((id) => labels[row].includes(id))).length;
  return {
    precision: ids.filter(([best], row) => labels[row].includes(best)).length / labels.length,
    f1: (2 * right) / (chosen.flat().length + labels.flat().length),
  };
}

model.compile({ optimizer: tf.train.adam(job.rate), loss: job.rate ? denseLoss : lshSigmoidLoss });
const epochs: SigmoidEpoch[] = [];
await model.fit(training.inputs, job.rate ? multiHot(training.labels) : padRows(training.labels), {
  epochs: job.epochs,
  batchSize: 128,
  shuffle: false,
  verbose: 0,
  callbacks: { onEpochEnd: () => void epochs.push({ validation: figuresOf(validation), test: figuresOf(test) }) },
});
console.log(JSON.stringify(epochs));
