// Trains places → width → places with a full softmax on tfjs-node, until the validation rows stop gaining.
// Its gradients are written out, which spares autodiff's one-hot targets and most passes over batch × places.
import { appendFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import * as tf from '@tensorflow/tfjs';
import { Random } from '../../../src/runtime/random.js';
import { ndcgOf } from '../../compare/score.js';
import { cachePath } from '../../harness/cache.js';
import { readVisits, visitFiles, type Visits } from '../wide/visits.js';
import { startBackend } from './backend.js';

export interface DenseVisitsJob {
  data: string;
  width: number;
  batch: number;
  /** Adam's, at the start. */
  rate: number;
}

export interface DenseVisitsOutcome {
  /** `seconds` are the processor's, in training alone. */
  checks: { epochs: number; rate: number; seconds: number; validation: number }[];
  /** At the best check. */
  test: number;
  /** False if Ctrl-C ended it first. */
  stalled: boolean;
}

/** A check that gains less goes back to the best weights, with a quarter of the rate. */
const LEAST_GAIN = 0.0005;
const MOST_CUTS = 2;

const job: DenseVisitsJob = JSON.parse(process.argv[2]);
await startBackend('tensorflow', 1);
const files = await visitFiles(job.data);
const [training, validation, test] = [files.training, files.validation, files.test].map(readVisits);
const places = 1 + training.reduce((most, { labels }) => Math.max(most, ...labels.map(Number)), 0);
const [rowsWith, rowsLabelled] = [new Float32Array(places), new Float32Array(places)];
for (const { features, labels } of training) {
  for (const id of Object.keys(features)) rowsWith[Number(id)]++;
  for (const id of labels) rowsLabelled[Number(id)]++;
}

/** The kernel's last column is the bias. */
const weights = {
  embedding: tf.variable(tf.randomNormal([places, job.width], 0, 0.05, 'float32', 1), true, 'embedding'),
  kernel: tf.variable(
    tf
      .tensor2d(
        rowsLabelled.map((rows) => Math.log(rows + 1) / 2),
        [places, 1],
      )
      .pad([
        [0, 0],
        [job.width, 0],
      ]),
    true,
    'kernel',
  ),
};

interface Entries {
  rows: tf.Tensor1D;
  ids: tf.Tensor1D;
  values: tf.Tensor2D;
}

function entriesOf(lists: [id: number, value: number][][]): Entries {
  const flat = lists.flat();
  return {
    rows: tf.tensor1d(
      lists.flatMap((list, row) => list.map(() => row)),
      'int32',
    ),
    ids: tf.tensor1d(
      flat.map(([id]) => id),
      'int32',
    ),
    values: tf.tensor2d(
      flat.map(([, value]) => value),
      [flat.length, 1],
    ),
  };
}

/** Weighted by rarity, and of length 1, as lshnet has them. */
function featuresOf({ features }: Visits): [number, number][] {
  const ids = Object.keys(features)
    .map(Number)
    .filter((id) => rowsWith[id] > 0);
  const rarities = ids.map((id) => 1 + Math.log(training.length / rowsWith[id])),
    length = Math.hypot(...rarities);
  return ids.map((id, at) => [id, rarities[at] / length]);
}

/** sums[to] += value × matrix[from] */
const sparseProduct = (
  matrix: tf.Tensor,
  from: tf.Tensor1D,
  to: tf.Tensor1D,
  values: tf.Tensor,
  count: number,
): tf.Tensor => tf.unsortedSegmentSum(tf.gather(matrix, from).mul(values), to, count);

function forward(batch: Visits[]): { input: Entries; hidden: tf.Tensor; logits: tf.Tensor } {
  const input = entriesOf(batch.map(featuresOf));
  const hidden = sparseProduct(weights.embedding, input.ids, input.rows, input.values, batch.length).pad(
    [
      [0, 0],
      [0, 1],
    ],
    1,
  );
  return { input, hidden, logits: tf.matMul(hidden, weights.kernel, false, true) };
}

/** The softmax's division is left to the narrow tensors. */
function gradientsOf(batch: Visits[]): tf.NamedTensorMap {
  const { input, hidden, logits } = forward(batch),
    odds = logits.exp(),
    totals = odds.sum(1, true);
  const truth = entriesOf(batch.map(({ labels }) => labels.map((id) => [Number(id), 1 / labels.length])));
  const ofHidden = tf
    .matMul(odds, weights.kernel)
    .div(totals)
    .sub(sparseProduct(weights.kernel, truth.ids, truth.rows, truth.values, batch.length));
  return {
    embedding: sparseProduct(ofHidden.slice(0, [-1, job.width]), input.rows, input.ids, input.values, places),
    kernel: tf
      .matMul(odds, hidden.div(totals), true)
      .sub(sparseProduct(hidden, truth.rows, truth.ids, truth.values, places)),
  };
}

const batchesOf = (rows: Visits[]): Visits[][] =>
  Array.from({ length: Math.ceil(rows.length / job.batch) }, (_, at) =>
    rows.slice(at * job.batch, (at + 1) * job.batch),
  );

function score(rows: Visits[]): number {
  const rankings = batchesOf(rows).flatMap((batch) =>
    tf.tidy(() => tf.topk(forward(batch).logits, 5).indices.arraySync() as number[][]),
  );
  return ndcgOf(
    rankings,
    rows.map(({ labels }) => labels),
  );
}

const optimizer = tf.train.adam(job.rate),
  random = new Random(1),
  checks: DenseVisitsOutcome['checks'] = [];
let best = { validation: 0, weights: [] as tf.Tensor[] },
  [cuts, seconds] = [0, 0];
let interrupted = false;
process.once('SIGINT', () => {
  interrupted = true;
});
while (cuts <= MOST_CUTS && !interrupted) {
  const rate = job.rate / 4 ** cuts,
    start = process.cpuUsage();
  Object.assign(optimizer, { learningRate: rate });
  for (const batch of batchesOf(random.shuffle([...training])))
    tf.tidy(() => optimizer.applyGradients(gradientsOf(batch) as never));
  const { user, system } = process.cpuUsage(start),
    reached = score(validation);
  checks.push({ epochs: checks.length + 1, rate, seconds: (seconds += (user + system) / 1e6), validation: reached });
  appendFileSync(cachePath('dense-visits.log'), `${JSON.stringify(checks.at(-1))}\n`);
  if (!Number.isFinite(weights.kernel.sum().dataSync()[0]))
    throw new Error(`The dense network diverged at the rate ${rate}`);
  if (reached < best.validation + LEAST_GAIN) cuts++;
  if (reached > best.validation) {
    tf.dispose(best.weights);
    best = { validation: reached, weights: Object.values(weights).map((each) => each.clone()) };
  }
  Object.values(weights).forEach((each, at) => each.assign(best.weights[at] as never));
  await setTimeout(10);
}
console.log(JSON.stringify({ checks, test: score(test), stalled: cuts > MOST_CUTS } satisfies DenseVisitsOutcome));
