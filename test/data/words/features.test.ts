import { expect, test } from 'vitest';
import { RELEASE_POLICY } from '../../../src/classifier/features/feature-policy.js';
import { fitFeatures } from '../../../src/classifier/features/fit-features.js';
import {
  fingerprintOf,
  fingerprintOfData,
  fingerprintOfWords,
} from '../../../src/classifier/fitting/checkpoint-file.js';
import { buildDataset, packRows } from '../../../src/data/dataset.js';
import { DEFAULT_TEXT_SETTINGS } from '../../../src/data/text-features.js';
import { threadsFor } from '../../../src/data/words/word-workspace.js';
import { Random } from '../../../src/runtime/random.js';
import { finish } from '../../../src/runtime/steps.js';
import { firstIds } from '../../../src/weights/row-source.js';
import { oddTexts } from './odd-texts.js';
import { releaseFeatures } from './release-features.js';

const datasetOf = (texts, settings = DEFAULT_TEXT_SETTINGS) =>
  buildDataset(
    texts.map((text) => ({ text })),
    settings,
  );

test.each([DEFAULT_TEXT_SETTINGS, { wordNgrams: 4, charNgrams: [1, 2] }, { wordNgrams: 1, charNgrams: null }])(
  "odd texts have the release's features under %j",
  (settings) => {
    const texts = [...oddTexts(800, settings.wordNgrams), 'again '.repeat(300), 'a'.repeat(5000)];
    const {
      rows: { featureStarts, featureIds, featureValues },
      featureKeys,
    } = datasetOf(texts, { ...settings, exactSpelling: true });
    texts.forEach((text, row) => {
      const ids = featureIds.subarray(featureStarts[row], featureStarts[row + 1]);
      const features = Array.from(ids, (id, at) => [featureKeys[id], featureValues[featureStarts[row] + at]]);
      expect(features.join(), JSON.stringify(text)).toBe(releaseFeatures(text, settings).join());
    });
  },
);

test('odd texts have the fingerprint that the release gave them', () => {
  expect(fingerprintOfData(datasetOf(oddTexts(5000)))).toBe('6fded794');
});

test('the fingerprint of words tells texts, their ends and their settings apart', () => {
  const datasets = [
    datasetOf(['a b', 'c']),
    datasetOf(['a', 'b c']),
    datasetOf(['a b', 'd']),
    datasetOf(['a b', 'a']),
    datasetOf(['a b', 'c'], { wordNgrams: 1, charNgrams: null }),
  ];
  expect(new Set(datasets.map(fingerprintOfWords)).size).toBe(datasets.length);
});

test('threads change neither the words nor the encoded rows', () => {
  const random = new Random(1);
  const word = () => Math.floor(20_000 ** random.uniform()).toString(36);
  const rows = Array.from({ length: 6000 }, () => ({ text: Array.from({ length: 100 }, word).join(' ') }));
  expect(threadsFor(90 * rows.length, 3)).toBe(3);
  const policy = { ...RELEASE_POLICY, commonestFirst: true, commonWordRows: 10 };
  const [one, three] = [1, 3].map((threads) => {
    const dataset = finish(packRows(rows, DEFAULT_TEXT_SETTINGS, threads));
    const { encoder, encoded } = finish(fitFeatures(dataset, firstIds(rows.length), policy, threads));
    return [fingerprintOfWords(dataset), fingerprintOf([encoder.ids.keys, encoder.weights, ...Object.values(encoded)])];
  });
  expect(three).toEqual(one);
});
