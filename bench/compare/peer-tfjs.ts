// The network of python/peer_torch.py in tfjs, on its fastest backend, tfjs-node. It speaks as python/peer.py says.
import type { Scalar, Tensor2D } from '@tensorflow/tfjs';
import { Random } from '../../src/runtime/random.js';
import { loadTfjsNode } from '../harness/tfjs-node.js';
import { median } from '../harness/timing.js';
import type { Answers, Job } from './peers.js';
import { readVectors, type VectorRow } from './rows.js';

/** Above this many features, gathering rows of the embedding beats multiplying by a mostly empty matrix. */
const MOST_FEATURES_TO_MULTIPLY = 5000;

const job: Job = JSON.parse(process.argv[2]);
const { hidden, batch: batchSize, dropout, rate, epochs, timedSteps } = job.settings as Record<string, number>;
const tf = await loadTfjsNode(job.threads);
const testRows = readVectors(job.test).rows;

const opened = performance.now();
const { rows, featureCount, labelCount } = readVectors(job.train);
const bound = hidden ** -0.5;
const embedding = tf.variable(tf.randomNormal([featureCount, hidden], 0, 0.05, 'float32', 1));
const kernel = tf.variable(tf.randomUniform([hidden, labelCount], -bound, bound, 'float32', 2));
const bias = tf.variable(tf.zeros([labelCount]));
const optimizer = tf.train.adam(rate);
const random = new Random(1);
let seconds = (performance.now() - opened) / 1000;

function embed(batch: VectorRow[]): Tensor2D {
  const gathers = featureCount > MOST_FEATURES_TO_MULTIPLY;
  const used = gathers ? [...new Set(batch.flatMap(({ ids }) => ids))] : [];
  const columnOf = new Map(used.map((id, column) => [id, column]));
  const width = gathers ? used.length : featureCount;
  const input = new Float32Array(batch.length * width);
  batch.forEach(({ ids, values }, row) => {
    const norm = Math.hypot(...values);
    ids.forEach((id, entry) => (input[row * width + (columnOf.get(id) ?? id)] = values[entry] / norm));
  });
  return tf.matMul(tf.tensor2d(input, [batch.length, width]), gathers ? tf.gather(embedding, used) : embedding);
}

function logitsOf(batch: VectorRow[], training: boolean): Tensor2D {
  const activations = tf.relu(embed(batch));
  return tf.add(
    tf.matMul(training ? tf.dropout(activations, dropout, undefined, random.uint32()) : activations, kernel),
    bias,
  );
}

function timedStep(batch: VectorRow[]): number {
  const start = performance.now();
  const targets = new Float32Array(batch.length * labelCount);
  batch.forEach(({ labels }, row) =>
    labels.forEach((label) => (targets[row * labelCount + Number(label)] = 1 / labels.length)),
  );
  optimizer.minimize(() => {
    return tf.losses.softmaxCrossEntropy(
      tf.tensor2d(targets, [batch.length, labelCount]),
      logitsOf(batch, true),
    ) as Scalar;
  });
  return (performance.now() - start) / 1000;
}

function batchesOf(all: VectorRow[]): VectorRow[][] {
  return Array.from({ length: Math.ceil(all.length / batchSize) }, (_, index) =>
    all.slice(index * batchSize, (index + 1) * batchSize),
  );
}

const shuffledBatches = (): VectorRow[][] => batchesOf(random.shuffle(rows.filter(({ labels }) => labels.length > 0)));
const modelBytes = 4 * (embedding.size + kernel.size + bias.size);
const points: Answers[] = [];
if (timedSteps) {
  const batches = shuffledBatches();
  timedStep(batches.at(-2)!);
  points.push({ seconds: median(batches.slice(0, timedSteps).map(timedStep)) * batches.length, modelBytes });
} else {
  for (let epoch = 0; epoch < epochs; epoch++) {
    for (const batch of shuffledBatches()) seconds += timedStep(batch);
    const start = performance.now();
    const rankings = batchesOf(testRows).flatMap((batch) =>
      tf.tidy(() => tf.topk(logitsOf(batch, false), 5).indices.arraySync()),
    );
    points.push({ seconds, modelBytes, rankings, predictSeconds: (performance.now() - start) / 1000 });
  }
}
console.log(JSON.stringify(points));
