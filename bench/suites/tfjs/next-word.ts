// Trains next-word models on WikiText-2, which differ only in their middle layer, and prints their exact perplexities.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs';
import { lshFeedForward, lshSoftmax, lshSoftmaxLoss, sparseEmbedding } from 'lshnet/tfjs';
import { Random } from '../../../src/runtime/random.js';
import { firstIds } from '../../../src/weights/row-source.js';
import { startBackend } from './backend.js';
import type { Backend } from './jobs.js';

export interface NextWordRun {
  context: number;
  embedding: number;
  /** A dense ReLU layer of so many units, with Adam's rate. Absent for `lshFeedForward`. */
  dense?: { units: number; rate: number };
  /** Multiplies the middle layer's inputs. */
  scale?: number;
  /** Trains for so long, in place of one epoch. */
  seconds?: number;
}

export interface NextWordJob {
  data: string;
  backend: Backend;
  /** How many of the text's first words to learn, whose vocabulary is the model's. Default: all. */
  words?: number;
  runs: NextWordRun[];
}

export interface NextWordOutcome {
  seconds: number;
  epochs: number;
  validation: number;
  test: number;
}

const [UNITS, WIDTH, BATCH] = [2048, 64, 256];
const [VALIDATION_WORDS, SCORED_WINDOWS] = [50_000, 4096];

const job: NextWordJob = JSON.parse(process.argv[2]);
await startBackend(job.backend, 1);
const [text, testText] = ['train', 'test'].map((part) =>
  readFileSync(join(job.data, 'wikitext2', `wiki.${part}.tokens`), 'utf8')
    .trim()
    .split(/\s+/),
);
const trainingText = text.slice(0, job.words ?? -VALIDATION_WORDS);
const idOf = new Map([...new Set(trainingText)].map((word, id) => [word, id]));
const [training, validation, test] = [trainingText, text.slice(-VALIDATION_WORDS), testText].map((words) =>
  Int32Array.from(words, (word) => idOf.get(word) ?? idOf.get('<unk>')!),
);

const shuffledStarts = (ids: Int32Array, context: number): Uint32Array =>
  new Random(1).shuffle(firstIds(ids.length - context));

function windowsOf(ids: Int32Array, starts: Uint32Array, context: number): [contexts: tf.Tensor, next: tf.Tensor] {
  const contexts = new Float32Array(starts.length * context).map(
    (_, at) => ids[starts[Math.floor(at / context)] + (at % context)],
  );
  return [
    tf.tensor(contexts, [starts.length, context, 1]),
    tf.tensor1d(Float32Array.from(starts, (start) => ids[start + context])),
  ];
}

function modelFor({ context, embedding, dense, scale }: NextWordRun): tf.Sequential {
  const kernelInitializer = tf.initializers.glorotUniform({ seed: 2 });
  const model = tf.sequential({
    layers: [
      sparseEmbedding({ inputDim: idOf.size, units: embedding, inputShape: [context, 1], seed: 1 }),
      tf.layers.flatten(),
      ...(scale ? [tf.layers.rescaling({ scale })] : []),
      dense
        ? tf.layers.dense({ units: dense.units, activation: 'relu', kernelInitializer })
        : lshFeedForward({ units: UNITS, outputUnits: WIDTH, seed: 2 }),
      lshSoftmax({ units: idOf.size, seed: 3 }),
    ],
  });
  model.compile({ optimizer: tf.train.adam(dense?.rate), loss: lshSoftmaxLoss });
  return model;
}

function perplexityOf(model: tf.Sequential, ids: Int32Array, context: number): number {
  const starts = shuffledStarts(ids, context).subarray(0, SCORED_WINDOWS);
  const loss = tf.tidy(() =>
    (model.evaluate(...windowsOf(ids, starts, context), { batchSize: 512 }) as tf.Scalar).arraySync(),
  );
  return Math.exp(loss);
}

const outcomes: NextWordOutcome[] = [];
for (const run of job.runs) {
  const model = modelFor(run);
  const order = shuffledStarts(training, run.context);
  const stepsPerEpoch = Math.floor(order.length / BATCH);
  const started = performance.now();
  let [step, seconds] = [0, 0];
  for (; run.seconds ? seconds < run.seconds : step < stepsPerEpoch; step++) {
    const first = (step % stepsPerEpoch) * BATCH;
    const tensors = windowsOf(training, order.subarray(first, first + BATCH), run.context);
    await model.trainOnBatch(...tensors);
    tf.dispose(tensors);
    seconds = (performance.now() - started) / 1000;
  }
  const [onValidation, onTest] = [validation, test].map((ids) => perplexityOf(model, ids, run.context));
  outcomes.push({ seconds, epochs: step / stepsPerEpoch, validation: onValidation, test: onTest });
  model.dispose();
}
console.log(JSON.stringify(outcomes));
