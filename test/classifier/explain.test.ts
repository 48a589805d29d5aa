import { beforeAll, expect, test } from 'vitest';
import { jsonWriter, plainWriter, writerFor } from '../../src/node/answer-lines.js';
import { topicRows } from '../support/tasks.js';
import { denseRows, fit, sparseRows } from './support.js';

const featuresOf = ({ because }) => because.map(({ feature }) => feature);
const explain = (classifier, row, options = {}) => classifier.predict(row, { top: 1, explain: true, ...options })[0];
let topics;

beforeAll(async () => {
  const others = [
    { text: 'c++ filler1', labels: ['code'] },
    { text: '東京 filler2', labels: ['city'] },
  ];
  topics = await fit([...topicRows(30, 600), ...Array(20).fill(others).flat()]);
});

test('each answer is explained by its own words, as the row spells them', () => {
  const answers = topics.predict('filler3, W7a! (w9b) filler4 w7A', { top: 2, explain: true });
  expect(Object.fromEntries(answers.map((answer) => [answer.label, featuresOf(answer)[0]]))).toEqual({
    t7: 'W7a',
    t9: 'w9b',
  });
  expect(featuresOf(explain(topics, 'about C++.'))[0]).toBe('C++');
  expect(featuresOf(explain(topics, '私は東京に行く'))[0]).toBe('東京');
  expect(explain(topics, '').because).toEqual([]);
});

test('a weight is the fall of the log odds without the word', () => {
  const logOdds = (text) => {
    const [{ score }] = topics.predict(text, { only: ['t7'], exact: true });
    return Math.log(score / (1 - score));
  };
  const [{ feature, weight }] = explain(topics, 'w7a w9b w3c', { only: ['t7'], exact: true }).because;
  expect(feature).toBe('w7a');
  expect(weight).toBeCloseTo(logOdds('w7a w9b w3c') - logOdds('w9b w3c'), 2);
});

test('explaining changes no answer, alone or in a batch', () => {
  const rows = topicRows(30, 6, { seed: 5 });
  const explained = topics.predictMany(rows, { explain: true });
  expect(explained).toEqual(rows.map((row) => topics.predict(row, { explain: true })));
  expect(explained).toMatchObject(topics.predictMany(rows));
  expect(topics.predict(rows[0])[0]).not.toHaveProperty('because');
});

test('one telling word is found among a thousand', () => {
  const noise = Array.from({ length: 1000 }, (_, at) => `zq${'jkvxy'[at % 5].repeat(1 + at / 5)}`);
  expect(featuresOf(explain(topics, noise.toSpliced(617, 0, 'w7a').join(' '), { only: ['t7'] }))[0]).toBe('w7a');
});

test.each([
  ['the network alone', { links: false }, (model) => model],
  ['a packed model', {}, (model) => model.quantize({ bits: 4 })],
])('%s', async (_, options, convert) => {
  const classifier = convert(await fit(topicRows(10, 200), options));
  expect(featuresOf(explain(classifier, 'filler1 w4b filler2'))[0]).toBe('w4b');
});

test('a label without rows is explained by its name', async () => {
  const classifier = await fit(topicRows(5, 100), { labelNames: { new: 'volcano' } });
  expect(featuresOf(explain(classifier, 'filler1 volcano', { only: ['new'] }))[0]).toBe('volcano');
});

test('features are explained as column=value', async () => {
  const sparse = await fit(sparseRows(10, 200));
  expect(featuresOf(explain(sparse, { features: { ids: [510, 3001], values: [1, 2] } }))[0]).toBe('3001=2');
  expect(featuresOf(explain(sparse, { features: { 510: 1, 3001: 2 } }))[0]).toBe('3001=2');
  // The columns lie far from 0, so this holds only if a column is left out by setting it to its mean.
  const dense = await fit(denseRows(300));
  const strongest = denseRows(6, 9).map((row) => featuresOf(explain(dense, row))[0].split('=')[0]);
  expect(strongest).toEqual(['0', '1', '2', '3', '4', '5']);
});

test('reasons stay text in every output', () => {
  const answers = [{ label: 'a', score: 1, because: [{ feature: '=x\t\u001b[2J=1', weight: 2 }] }];
  expect(plainWriter(false).lineOf(answers)).toBe('a\t1.000\t=x\\u0009\\u001b[2J=1\n');
  expect(JSON.parse(jsonWriter.lineOf(answers))).toEqual(answers);
  expect(writerFor('csv', [], { reasons: true }).lineOf(answers)).toBe('a,1.000,"\'=x\t\\u001b[2J=1"\n');
});
