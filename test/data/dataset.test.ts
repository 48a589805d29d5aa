import fc from 'fast-check';
import murmurHash3 from 'murmurhash3js-revisited';
import { describe, expect, test } from 'vitest';
import { buildDataset } from '../../src/data/dataset.js';
import { FeatureKind, featureKindOf } from '../../src/data/feature-keys.js';
import { KeyMap } from '../../src/runtime/key-map.js';

const WORDS = { wordNgrams: 1, charNgrams: null };
const ALL = { wordNgrams: 2, charNgrams: [3, 4], exactSpelling: true };
const key = (kind, text) => -(1 + murmurHash3.x86.hash32(new TextEncoder().encode(text)) + kind * 2 ** 32);

function featuresOf(row, settings = WORDS) {
  const { rows, featureKeys } = buildDataset([{ text: 'an earlier row leaves nothing behind' }, row], settings);
  const start = rows.featureStarts[1];
  return new Map(
    Array.from(rows.featureIds.subarray(start), (id, at) => [featureKeys[id], rows.featureValues[start + at]]),
  );
}

describe('text features', () => {
  test.each([
    ["Don't snake_case, C++ or a+b", ['don', 't', 'snake', 'case', 'c++', 'or', 'a', 'b']],
    ['寿司の iPhone版', ['寿', '寿司', '司', '司の', 'の', 'iphone', '版']],
    ['กินข', ['กิ', 'กิน', 'กินข', 'น', 'นข', 'ข']],
    ['हिन्दी 😀😡 €5', ['हिन्दी', '😀', '😡', '€', '5']],
  ])('the words of %s', (text, words) => {
    expect([...featuresOf({ text }).keys()]).toEqual(words.map((word) => key(0, word)));
  });

  test('n-grams are counted, each kind under its own keys', () => {
    const features = featuresOf({ text: 'né,  NÉ' }, ALL);
    expect(features).toEqual(
      new Map([
        [key(0, 'né'), 2],
        [key(1, 'né né'), 1],
        [key(2, ' né'), 2],
        [key(2, ' né '), 2],
        [key(2, 'né '), 2],
      ]),
    );
    expect(new Set([...features.keys(), 5].map(featureKindOf))).toEqual(new Set([0, 1, 2, FeatureKind.id]));
  });

  test('Unicode form and letter case change nothing', () => {
    const same = (a, b) => expect(featuresOf({ text: a }, ALL)).toEqual(featuresOf({ text: b }, ALL));
    same('Straße ΟΔΟΣ İstanbul ｆｕｌｌ ﬁ soft\u00adhyphen ｶﾞ', 'STRASSE οδος istanbul full fi softhyphen ガ');
    fc.assert(
      fc.property(
        fc.string({ unit: 'grapheme' }),
        fc.string({ unit: fc.constantFrom(...'aIıİßẞςΣéÅǅᾳ ŉ') }),
        (any, cased) => {
          const text = any + cased;
          for (const other of [text.normalize('NFD'), text.normalize('NFKC'), text.toUpperCase(), text.toLowerCase()])
            same(other, text);
        },
      ),
      { seed: 1, numRuns: 300 },
    );
  });
});

test('KeyMap numbers keys as a Map would, also after clear', () => {
  const map = new KeyMap();
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.maxSafeInteger(), fc.nat(300)), { maxLength: 900, size: 'max' }), (keys) => {
      map.clear();
      const distinct = [...new Set(keys)];
      expect(keys.map((value) => map.add(value))).toEqual(keys.map((value) => distinct.indexOf(value)));
      const rebuilt = new KeyMap(map.keys.slice());
      expect([...distinct, 0.5].map((value) => rebuilt.get(value))).toEqual([...distinct.keys(), -1]);
    }),
    { seed: 1, numRuns: 30 },
  );
});

describe('buildDataset', () => {
  test('numbers by first appearance, sums repeats and drops zeros', () => {
    const dataset = buildDataset(
      [
        { labels: [7, 'a', '7'], features: { ids: [2 ** 40, 3, 2 ** 40, 9], values: [1, 2, 0.5, 0] } },
        {},
        { labels: ['07', 7], features: { 3: 4, price: -1 } },
      ],
      WORDS,
    );
    expect(dataset).toMatchObject({ labelNames: ['7', 'a', '07'], input: 'sparse' });
    expect([...dataset.featureKeys]).toEqual([2 ** 40, 3, key(3, 'price')]);
    expect(Object.values(dataset.rows).map((array) => [...array])).toEqual([
      [0, 2, 2, 4],
      [0, 1, 1, 2],
      [1.5, 2, 4, -1],
      [0, 2, 2, 4],
      [0, 1, 2, 0],
    ]);
  });

  test('a dense vector keeps its positions', () => {
    const dataset = buildDataset([{ features: [0, 0, 3] }, { features: Float32Array.of(1, 0, 0) }], WORDS);
    expect([dataset.input, dataset.width, [...dataset.featureKeys], [...dataset.rows.featureIds]]).toEqual([
      'dense',
      3,
      [0, 1, 2],
      [2, 0],
    ]);
  });

  test.each([
    [{ features: [1, NaN] }, /rows\[1\]: feature 1 .*NaN/],
    [{ features: [1, 2, 3] }, /width 3.*width 2/],
    [{ features: [1, 1e39] }, /3\.4e38/],
    [{ text: 'a' }, /text.*dense/],
    [{ text: 5 }, /text must be a string/],
    [{ features: { ids: [1], values: [] } }, /one length/],
    [{ features: { ids: [-1], values: [1] } }, /feature id/],
    [{ labels: 'a' }, /labels must be an array/],
    [{ labels: [null] }, /a label must/],
    [{ label: 'a', features: [1, 2] }, /"labels"/],
    [{ txt: 'a' }, /"txt"/],
    [null, /must be an object/],
  ])('refuses %j', (row, message) => {
    expect(() => buildDataset([{ features: [1, 2] }, row], WORDS)).toThrow(message);
  });
});

test('arrays that outgrow copying keep all their rows', () => {
  const ids = Array.from({ length: 1000 }, (_, index) => (index < 990 ? index : 2 ** 40 + index));
  const { rows, featureKeys } = buildDataset(
    ids.map((_, row) => ({ features: { ids, values: ids.map(() => row + 1) } })),
    WORDS,
  );
  expect([[...featureKeys], rows.featureIds.length]).toEqual([ids, 1e6]);
  expect(
    rows.featureIds.every((id, at) => id === at % 1000 && rows.featureValues[at] === Math.floor(at / 1000) + 1),
  ).toBe(true);
});
