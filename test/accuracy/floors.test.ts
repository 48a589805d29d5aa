// Made-up tasks are too easy to show a small loss of accuracy, so these train on real data. Each floor lies about
// 0.01 under what seed 1 reaches: room for the luck of a seed, and little more. Raise a floor when accuracy rises.
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Classifier } from 'lshnet';
import { readDataset } from 'lshnet/node';
import { readTexts } from '../../bench/compare/rows.js';
import { wordnetTask } from '../../examples/wordnet/task.js';
import { sharedPath } from '../support/paths.js';

const data = sharedPath('data');

async function fit(rows, options = {}) {
  const classifier = await Classifier.fit(rows, { threads: 1, ...options });
  onTestFinished(() => classifier.dispose());
  return classifier;
}

async function ndcgOf(classifier, rows) {
  return (await classifier.evaluate(rows)).ndcg[5];
}

/** WordNet comes from npm, so these run on every machine. Its verbs have enough labels to be hashed. */
async function wordnetVerbs() {
  const folder = await wordnetTask();
  return {
    training: readTexts(join(folder, 'train.ft')).slice(74_000, 86_300),
    testing: readTexts(join(folder, 'test.ft')).slice(8_220, 9_590),
  };
}

test("WordNet's verbs, with the defaults and then in a tenth of the bytes", async () => {
  const { training, testing } = await wordnetVerbs();
  const classifier = await fit(training);
  expect(await ndcgOf(classifier, testing)).toBeGreaterThan(0.44);
  const small = classifier.quantize({ size: Math.round(classifier.toBytes().length / 10) });
  onTestFinished(() => small.dispose());
  expect(await ndcgOf(small, testing)).toBeGreaterThan(0.435);
});

// Links would hide a fault in the hash tables, and so would a large random sample of neurons.
// Sampling by frequency, with no tables, reaches 0.28 here.
test("WordNet's verbs, with no links and few active neurons", async () => {
  const { training, testing } = await wordnetVerbs();
  const options = { links: false, active: 32, hidden: 64, epochs: 3, text: { wordNgrams: 1, charNgrams: null } };
  expect(await ndcgOf(await fit(training, options), testing)).toBeGreaterThan(0.294);
});

test.skipIf(!data).each([
  ['cooking', 0.69, 'cooking.train', 'cooking.valid'],
  ['bibtex', 0.622, 'train.txt', 'test.txt'],
  ['banking77', 0.957, 'train.jsonl.gz', 'test.jsonl.gz'],
])('%s, with the defaults, has an nDCG@5 over %d', async (name, floor, training, testing) => {
  const classifier = await fit(await readDataset(join(data, name, training)));
  expect(await ndcgOf(classifier, await readDataset(join(data, name, testing)))).toBeGreaterThan(floor);
});
