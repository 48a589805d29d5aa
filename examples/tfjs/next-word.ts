// A next-word model: a tfjs encoder of the last three words, under a softmax over the whole vocabulary.
// Usage: npx tsx examples/tfjs/next-word.ts WIKITEXT2_FOLDER [TRAINING_WORDS]
// WikiText-2 is by Merity et al. 2016, from Wikipedia, under CC-BY-SA.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-wasm';
import { lshSoftmax, lshSoftmaxLoss, precisionAt, predictTopK, sparseEmbedding } from 'lshnet/tfjs';

const CONTEXT = 3;
const TEST_WORDS = 2000;
const [folder, trainingWords = '300000'] = process.argv.slice(2);
if (!folder || !(Number(trainingWords) > CONTEXT)) {
  console.error(
    'Usage: next-word.ts FOLDER [TRAINING_WORDS], where FOLDER holds wiki.train.tokens and wiki.test.tokens',
  );
  process.exit(2);
}
await tf.setBackend('wasm');

const [training, test] = ['train', 'test'].map((part) =>
  readFileSync(join(folder, `wiki.${part}.tokens`), 'utf8')
    .trim()
    .split(/\s+/),
);
const vocabulary = [...new Set(training)],
  idOf = new Map(vocabulary.map((word, id) => [word, id]));
const encode = (words: string[]): number[] => words.map((word) => idOf.get(word) ?? idOf.get('<unk>')!);

function windowsOf(words: string[]): [contexts: tf.Tensor, next: tf.Tensor] {
  const ids = encode(words),
    next = ids.slice(CONTEXT);
  return [
    tf.tensor3d(
      next.flatMap((_, at) => ids.slice(at, at + CONTEXT)),
      [next.length, CONTEXT, 1],
    ),
    tf.tensor1d(next),
  ];
}

const model = tf.sequential({
  layers: [
    // Unlike tf.layers.embedding, it costs nothing for the words that a batch lacks, and trains on wasm.
    sparseEmbedding({ inputDim: vocabulary.length, units: 32, inputShape: [CONTEXT, 1], seed: 1 }),
    tf.layers.flatten(),
    tf.layers.dense({ units: 64, activation: 'tanh' }),
    lshSoftmax({ units: vocabulary.length, seed: 1 }),
  ],
});
model.compile({ optimizer: tf.train.adam(0.002), loss: lshSoftmaxLoss, metrics: [precisionAt(1)] });
await model.fit(...windowsOf(training.slice(0, Number(trainingWords))), { batchSize: 256, verbose: 0 });

const [loss, precision] = (model.evaluate(...windowsOf(test.slice(0, TEST_WORDS))) as tf.Scalar[]).map((value) =>
  value.arraySync(),
);
console.log(
  `${vocabulary.length} words. On the first ${TEST_WORDS} of the test text: perplexity ${Math.exp(loss).toFixed(0)}, P@1 ${precision.toFixed(3)}`,
);
for (const prompt of ['in the United', 'as well as', 'was one of']) {
  const { indices } = predictTopK(model, tf.tensor3d(encode(prompt.split(' ')), [1, CONTEXT, 1]));
  console.log(`${prompt} → ${Array.from(indices.dataSync(), (id) => vocabulary[id]).join(' | ')}`);
}
