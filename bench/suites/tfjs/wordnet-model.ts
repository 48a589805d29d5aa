// `train` writes a dense model of WordNet's commonest labels into a folder; `time` sparsifies it and prints the outcome.
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs';
import {
  densify,
  lshSoftmax,
  lshSoftmaxLoss,
  padRows,
  sparseEmbedding,
  sparsify,
  type SparsifiedLayer,
} from 'lshnet/tfjs';
import { fileHandler } from '../../../examples/tfjs/file-handler.js';
import { wordnetTask } from '../../../examples/wordnet/task.js';
import { Random } from '../../../src/runtime/random.js';
import { readVectors } from '../../compare/rows.js';
import { timeEach } from '../../harness/timing.js';
import { startBackend } from './backend.js';
import type { Backend } from './jobs.js';

export interface WordnetJob {
  action: 'train' | 'time';
  backend: Backend;
  folder: string;
  outputs: number;
  samples: number;
  queries: number;
}

export interface SparsifyOutcome {
  layer: SparsifiedLayer;
  agreement: number;
  denseMilliseconds: number;
  ourMilliseconds: number;
}

const job: WordnetJob = JSON.parse(process.argv[2]);
await startBackend(job.backend, 1);
const task = await wordnetTask();

async function train(): Promise<object> {
  const { rows, featureCount } = readVectors(join(task, 'train.txt')),
    counts = new Map<string, number>();
  for (const { labels } of rows) for (const label of labels) counts.set(label, (counts.get(label) ?? 0) + 1);
  const classOf = new Map(
    [...counts]
      .sort((a, b) => b[1] - a[1])
      .slice(0, job.outputs)
      .map(([label], id) => [label, id]),
  );
  const kept = rows
    .map(({ ids, labels }) => ({ ids, classes: labels.flatMap((label) => classOf.get(label) ?? []) }))
    .filter(({ classes }) => classes.length > 0);
  const model = tf.sequential({
    layers: [
      sparseEmbedding({ inputDim: featureCount, units: 128, seed: 1 }),
      lshSoftmax({ units: job.outputs, seed: 1 }),
    ],
  });
  model.compile({ optimizer: 'sgd', loss: lshSoftmaxLoss });
  const { history } = await model.fit(
    padRows(kept.map(({ ids }) => ids)),
    padRows(kept.map(({ classes }) => classes)),
    { epochs: 2, batchSize: 256, verbose: 0 },
  );
  await densify(model, { keepEmbeddings: true }).save(fileHandler(job.folder));
  return history;
}

async function time(): Promise<SparsifyOutcome> {
  // The file is in the dictionary's order, so its first rows are unlike the rest.
  const rows = new Random(1).shuffle(readVectors(join(task, 'test.txt')).rows.map(({ ids }) => ids));
  const model = await tf.loadLayersModel(fileHandler(job.folder));
  const fast = await sparsify(model, { samples: padRows(rows.slice(0, job.samples)) });
  const queries = rows.slice(job.samples, job.samples + job.queries).map((ids) => padRows([ids]));
  const [dense, ours] = [model, fast].map((each) => {
    const predict = (index: number): tf.Tensor => each.predict(queries[index]) as tf.Tensor;
    return {
      best: queries.map((_, index) => tf.tidy(() => predict(index).argMax(1).dataSync()[0])),
      milliseconds: timeEach(300, (index) => tf.tidy(() => void predict(index).dataSync())).p50,
    };
  });
  const agreement = dense.best.filter((id, index) => id === ours.best[index]).length / queries.length;
  return {
    layer: fast.report[0],
    agreement,
    denseMilliseconds: dense.milliseconds,
    ourMilliseconds: ours.milliseconds,
  };
}

console.log(JSON.stringify(await (job.action === 'train' ? train() : time())));
