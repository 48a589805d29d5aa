import { expect, test } from 'vitest';
import { Classifier } from '../../src/classifier/classifier.js';
import { Random } from '../../src/runtime/random.js';
import { topicRows } from '../support/tasks.js';

const fit = (rows, options?) => Classifier.fit(rows, { threads: 1, hidden: 32, ...options });
const precisionOf = async (rows, testRows, options?) => (await fit(rows, options)).evaluate(testRows).precision[1];

test('rows sorted by label train as well as shuffled ones', async () => {
  // A word in three is another topic's, so that there is accuracy to lose.
  const noisy = (count, seed) => {
    const random = new Random(seed);
    return topicRows(50, count, { seed }).map((row) => ({
      ...row,
      text: row.text.replace(/w\d+/g, (word) => (random.below(3) ? word : `w${random.below(50)}`)),
    }));
  };
  const sorted = noisy(1500, 1).sort((a, b) => a.labels[0].localeCompare(b.labels[0]));
  const options = { active: 16, text: { wordNgrams: 1, charNgrams: null } };
  const shuffled = await precisionOf(new Random(1).shuffle([...sorted]), noisy(2000, 2), options);
  expect(shuffled).toBeGreaterThan(0.7);
  expect(await precisionOf(sorted, noisy(2000, 2), options)).toBeGreaterThan(shuffled - 0.025);
});

test.each([
  [
    'counts in the millions',
    (topic, random) => ({ [topic]: 1e6 * (1 + random.below(9)), [10 + random.below(50)]: 3e6 }),
  ],
  [
    'negative values',
    (topic, random) => ({
      [topic >> 1]: (topic % 2 ? -1 : 1) * (500 + random.below(500)),
      [10 + random.below(50)]: -40,
    }),
  ],
  ['the largest values of float32', (topic, random) => ({ [topic]: random.below(2) ? 3e38 : 2e38 })],
  ['tiny values', (topic, random) => ({ [topic]: random.below(2) ? 3e-30 : 2e-30 })],
  ['the largest values, sparse', (topic, random) => ({ [topic]: 3e38, [10 + random.below(500)]: -3e38 })],
  [
    'columns of unlike scales',
    (topic, random) => ({ income: 5e6 + 1e6 * random.gaussian(), x: (topic % 2) / 1000, y: (topic >> 1) - 7 }),
  ],
  [
    'dense vectors of unlike scales',
    (topic, random) => [5e6 + 1e6 * random.gaussian(), (topic % 2) / 1000, (topic >> 1) - 7, 42],
  ],
])('%s train', async (_, featuresOf) => {
  const random = new Random(1);
  const rowsOf = (length) =>
    Array.from({ length }, (_, row) => ({ labels: [row % 4], features: featuresOf(row % 4, random) }));
  expect(await precisionOf(rowsOf(600), rowsOf(200))).toBeGreaterThan(0.95);
});

test('three rows train', async () => {
  const rows = [
    ['dessert', 'crème brûlée keeps splitting'],
    ['bread', 'why is my loaf so dense'],
    ['tools', 'which knife for onions'],
  ].map(([label, text]) => ({ labels: [label], text }));
  const classifier = await Classifier.fit(rows);
  expect(['CREME BRÛLÉE', 'dense loaf', 'a knife'].map((text) => classifier.predict(text)[0].label)).toEqual([
    'dessert',
    'bread',
    'tools',
  ]);
});

test.each([1, 400])('one label trains, on %i rows', async (count) => {
  expect((await fit(topicRows(1, count))).predict('anything')).toEqual([
    { label: 't0', score: expect.closeTo(1, 4), probability: expect.closeTo(1, 4) },
  ]);
});

test('a row with 5,000 labels trains', async () => {
  const crowded = { labels: Array.from({ length: 5000 }, (_, index) => `many${index}`), text: 'crowd' };
  const classifier = await fit([...topicRows(20, 400), crowded], { epochs: 5 });
  expect(classifier.evaluate(topicRows(20, 100, { seed: 2 })).precision[1]).toBeGreaterThan(0.95);
  expect(classifier.predict('crowd').every(({ score }) => score > 0 && score <= 1)).toBe(true);
});

test.each([
  ['Chinese', 0x4e00, 40, 2],
  ['Japanese', 0x3042, 40, 2],
  ['Thai', 0x0e01, 12, 4],
])('%s trains without spaces', async (_, first, letters, length) => {
  // Few letters, shared by all topics: only their order tells a word.
  const random = new Random(1);
  const word = () => String.fromCodePoint(...Array.from({ length }, () => first + random.below(letters)));
  const words = Array.from({ length: 20 }, () => [word(), word(), word()]);
  const rowsOf = (count) =>
    Array.from({ length: count }, (_, row) => ({
      labels: [row % 20],
      text: [0, 1].map(() => word() + words[row % 20][random.below(3)]).join(''),
    }));
  expect(await precisionOf(rowsOf(800), rowsOf(200))).toBeGreaterThan(0.9);
});
