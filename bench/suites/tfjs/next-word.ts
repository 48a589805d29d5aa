// Trains a next-word model on wikitext2 for a fixed time at each rate, and prints its exact perplexities.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs';
import { lshFeedForward, lshSoftmax, lshSoftmaxLoss, sparseEmbedding } from 'lshnet/tfjs';
import { Random } from '../../../src/runtime/random.js';
import { firstIds } from '../../../src/weights/row-source.js';
import { startBackend } from './backend.js';

export interface NextWordJob {
  data: string;
  hashed: boolean;
  /** Adam's, or our `learningRate`. Each falls to 0 over the time. */
  rates: number[];
  seconds: number;
  threads: number;
  shape: { context: number; embedding: number; units: number; active: number; width: number; batch: number };
}

export interface NextWordOutcome {
  runs: { rate: number; words: number; validation: number }[];
  /** Of the run with the best validation perplexity. */
  test: number;
}

interface Model {
  encoder: tf.Sequential;
  /** The output layer's kernel and bias. */
  head(): tf.Tensor[];
  step(contexts: tf.Tensor, next: tf.Tensor1D, rate: number): void;
}

const VALIDATION_WORDS = 5000;

const job: NextWordJob = JSON.parse(process.argv[2]);
await startBackend('tensorflow', job.threads);
const { context, embedding, units, active, width, batch } = job.shape,
  { threads } = job;
const texts = ['train', 'test'].map((part) =>
  readFileSync(join(job.data, 'wikitext2', `wiki.${part}.tokens`), 'utf8')
    .trim()
    .split(/\s+/),
);
const idOf = new Map([...new Set(texts[0])].map((word, id) => [word, id])),
  words = idOf.size;
const [known, test] = texts.map((text) => Int32Array.from(text, (word) => idOf.get(word) ?? idOf.get('<unk>')!));
const [training, validation] = [known.subarray(0, -VALIDATION_WORDS), known.subarray(-VALIDATION_WORDS)];
const counts = new Float32Array(words).fill(1);
for (const id of training) counts[id]++;
const firstHead = (): tf.Tensor[] => [
  tf.zeros([width, words]),
  tf.tensor1d(counts.map((count) => Math.log(count / training.length))),
];

function windowsOf(text: Int32Array, starts: Uint32Array): [contexts: tf.Tensor, next: tf.Tensor1D] {
  const contexts = new Int32Array(starts.length * context).map(
    (_, at) => text[starts[Math.floor(at / context)] + (at % context)],
  );
  const shape = job.hashed ? [starts.length, context, 1] : [starts.length, context];
  return [
    tf.tensor(contexts, shape, 'int32'),
    tf.tensor1d(
      Int32Array.from(starts, (start) => text[start + context]),
      'int32',
    ),
  ];
}

/** The kernel as rows, each with its bias last: one product then gives the logits. */
const rowsOf = ([kernel, bias]: tf.Tensor[]): tf.Tensor => tf.concat([kernel.transpose(), bias.expandDims(1)], 1);

/** The exact loss of each row. Its gradient is written out, which spares one-hot targets and most passes over batch × words. */
function fullSoftmaxLoss(hidden: tf.Tensor, rows: tf.Tensor, next: tf.Tensor1D): tf.Tensor {
  return tf.customGrad((...[, , save]) => {
    const inputs = hidden.pad(
        [
          [0, 0],
          [0, 1],
        ],
        1,
      ),
      odds = tf.matMul(inputs, rows, false, true).exp(),
      totals = odds.sum(1, true);
    const own = tf.gather(rows, next);
    (save as tf.GradSaveFunc)([inputs, odds, totals, own]);
    return { value: totals.log().sub(own.mul(inputs).sum(1, true)), gradFunc };
  })(hidden, rows);

  function gradFunc(shares: tf.Tensor, [inputs, odds, totals, own]: tf.Tensor[]): tf.Tensor[] {
    const weighted = inputs.mul(shares);
    return [
      tf.matMul(odds, rows).div(totals).sub(own).mul(shares).slice(0, [-1, width]),
      tf.matMul(odds, weighted.div(totals), true).sub(tf.unsortedSegmentSum(weighted, next, words)),
    ];
  }
}

function denseModel(): Model {
  const glorot = (seed: number): ReturnType<typeof tf.initializers.glorotUniform> =>
    tf.initializers.glorotUniform({ seed });
  const embeddingsInitializer = tf.initializers.randomNormal({ stddev: embedding ** -0.5, seed: 1 });
  const encoder = tf.sequential({
    layers: [
      tf.layers.embedding({ inputDim: words, outputDim: embedding, inputLength: context, embeddingsInitializer }),
      tf.layers.flatten(),
      tf.layers.dense({ units, activation: 'relu', kernelInitializer: glorot(2) }),
      tf.layers.dense({ units: width, kernelInitializer: glorot(3) }),
    ],
  });
  const rows = tf.variable(rowsOf(firstHead())),
    optimizer = tf.train.adam();
  const variables = [rows, ...encoder.trainableWeights.map((weight) => weight.read() as tf.Variable)];
  return {
    encoder,
    head: () => [rows.slice(0, [-1, width]).transpose(), rows.slice([0, width]).flatten()],
    step(contexts, next, learningRate) {
      Object.assign(optimizer, { learningRate });
      optimizer.minimize(
        () => fullSoftmaxLoss(encoder.apply(contexts) as tf.Tensor, rows, next).mean(),
        false,
        variables,
      );
    },
  };
}

function hashedModel(): Model {
  const layers = [
    sparseEmbedding({ inputDim: words, units: embedding, inputShape: [context, 1], seed: 1 }),
    lshFeedForward({ units, outputUnits: width, active, seed: 2, threads }),
    lshSoftmax({ units: words, inputDim: width, weights: firstHead(), seed: 3, threads }),
  ];
  const encoder = tf.sequential({ layers: [layers[0], tf.layers.flatten(), layers[1]] }),
    output = tf.sequential({ layers: [layers[2]] });
  const optimizer = tf.train.sgd(1),
    variables = [encoder, output].flatMap(({ trainableWeights }) =>
      trainableWeights.map((weight) => weight.read() as tf.Variable),
    );
  const through = (model: tf.Sequential, input: tf.Tensor): tf.Tensor =>
    model.apply(input, { training: true }) as tf.Tensor;
  return {
    encoder,
    head: () => layers[2].getWeights(),
    step(contexts, next, rate) {
      for (const layer of layers) layer.learningRate = rate;
      optimizer.minimize(
        () => lshSoftmaxLoss(next.expandDims(1), through(output, through(encoder, contexts))).mean(),
        false,
        variables,
      );
    },
  };
}

function perplexityOf({ encoder, head }: Model, text: Int32Array): number {
  const rows = tf.tidy(() => rowsOf(head())),
    starts = firstIds(text.length - context);
  let total = 0;
  for (let first = 0; first < starts.length; first += 512) {
    total += tf.tidy(() => {
      const [contexts, next] = windowsOf(text, starts.subarray(first, first + 512));
      return fullSoftmaxLoss(encoder.apply(contexts) as tf.Tensor, rows, next)
        .sum()
        .dataSync()[0];
    });
  }
  rows.dispose();
  return Math.exp(total / starts.length);
}

const order = new Random(1).shuffle(firstIds(training.length - context));
const runs = job.rates.map((rate) => {
  const model = job.hashed ? hashedModel() : denseModel(),
    start = performance.now();
  let seen = 0;
  for (let left = 1; left > 0; left = 1 - (performance.now() - start) / 1000 / job.seconds, seen += batch) {
    const first = seen % (order.length - batch);
    tf.tidy(() => model.step(...windowsOf(training, order.subarray(first, first + batch)), rate * left));
  }
  return { model, run: { rate, words: seen, validation: perplexityOf(model, validation) } };
});
const best = runs.reduce((least, each) => (each.run.validation < least.run.validation ? each : least));
console.log(
  JSON.stringify({ runs: runs.map(({ run }) => run), test: perplexityOf(best.model, test) } satisfies NextWordOutcome),
);
