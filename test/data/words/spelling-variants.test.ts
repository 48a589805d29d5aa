import { expect, test } from 'vitest';
import { Classifier } from '../../../src/classifier/classifier.js';
import { buildDataset } from '../../../src/data/dataset.js';
import { keyOfWord } from '../../../src/data/feature-keys.js';
import { DEFAULT_TEXT_SETTINGS } from '../../../src/data/text-features.js';
import { keyOfBareWord } from '../../../src/data/words/spelling-variants.js';

const keysOf = (text, settings = {}) => [
  ...buildDataset([{ text }], { ...DEFAULT_TEXT_SETTINGS, ...settings }).featureKeys,
];

test.each([
  ['adiós', 'adios'],
  ['łódź', 'lodz'],
  ['Việt', 'viet'],
  ['καλημέρα', 'καλημερα'],
  ['ёлка', 'елка'],
  ['שָׁלוֹם', 'שלום'],
  ['عُطْلٌ', 'عطل'],
  ['عـــطل', 'عطل'],
  ['أين', 'اين'],
  ['کتابی', 'كتابي'],
  ['۱۲', '12'],
])('%s has the features of %s, and one of its own where both occur', (typed, bare) => {
  expect(keysOf(`a ${typed}`)).toEqual(keysOf(`a ${bare}`));
  expect(buildDataset([{ text: typed }, { text: bare }], DEFAULT_TEXT_SETTINGS).featureKeys).toContain(
    keyOfWord(typed),
  );
  expect(keysOf(typed)).toContain(keyOfBareWord(typed, DEFAULT_TEXT_SETTINGS));
  expect(keysOf(typed, { exactSpelling: true })).not.toContain(keyOfWord(bare));
});

test.each(['कुल', 'がき', 'น้ำ', 'ـــ'])('%s keeps its marks', (text) =>
  expect(keysOf(text)).toEqual(keysOf(text, { exactSpelling: true })),
);

test('Korean without spaces has the words in it', () =>
  expect(keysOf('배송빨리')).toEqual(expect.arrayContaining(['배송', '빨리'].map(keyOfWord))));

test('an accent that is typed still counts', async () => {
  const rows = ['papá', 'papa', 'año', 'ano'].flatMap((word) => Array(5).fill({ text: word, labels: [word] }));
  const classifier = await Classifier.fit(rows, { threads: 1 });
  for (const { text } of rows) expect(classifier.predict(text)[0].label).toBe(text);
});
