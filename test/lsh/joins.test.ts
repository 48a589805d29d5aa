import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  duplicateClusters,
  euclidean,
  exactJaccardPairs,
  jaccard,
  minHash,
  similarPairs,
  TableHasher,
  TextMatcher,
} from 'lshnet/lsh';
import { lastPartnerPosition, partnerLengths, prefixLength } from '../../src/lsh/joins/jaccard-bounds.js';
import { PrefixIndex } from '../../src/lsh/joins/prefix-index.js';
import { Random } from '../../src/runtime/random.js';
import { counting, range } from './support.js';

const element = fc.oneof(fc.nat(9), fc.nat(9), fc.constantFrom('a', '1', -1, 0.5));
const collection = fc.array(fc.array(element, { maxLength: 14, size: 'max' }), { maxLength: 40, size: 'max' });
const thresholds = fc.constantFrom(0.05, 0.1, 0.3, 1 / 3, 0.5, 0.6, 0.7, 0.8, 0.9, 1);
const joinInputs = [collection, fc.option(collection, { nil: undefined, freq: 2 }), thresholds];
const triples = (pairs) => [...pairs].map(({ a, b, similarity }) => [a, b, similarity]);

function bruteForce(sets, against, threshold) {
  return sets
    .flatMap((left, a) => (against ?? sets).map((right, b) => [a, b, jaccard(left, right)]))
    .filter(([a, b, similarity]) => (against || a < b) && similarity >= threshold);
}

describe('the exact join', () => {
  test('equals brute force, within one collection and between two', () => {
    fc.assert(
      fc.property(...joinInputs, (sets, against, threshold) => {
        expect(triples(exactJaccardPairs(sets, { threshold, against }))).toEqual(bruteForce(sets, against, threshold));
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  test('loses no pair at the threshold to rounding', () => {
    const nested = range(1, 101).map((length) => range(0, length));
    for (const threshold of [0.07, 0.28, 0.55, 0.7, 0.9]) {
      expect(triples(exactJaccardPairs(nested, { threshold }))).toEqual(bruteForce(nested, undefined, threshold));
    }
  });

  test('has tight bounds', () => {
    expect(partnerLengths(90, 0.9)).toEqual({ least: 81, most: 100 });
    expect([6, 5, 4, 10].map((length) => prefixLength(length, 0.8))).toEqual([2, 2, 1, 3]);
    expect([0, 1, 2].map((position) => 1 + lastPartnerPosition(10, position, 0.8))).toEqual([3, 2, 1]);
  });

  test.each([
    ['length', 'cdefg', 'cdefghij', 0.8],
    ['prefix', 'abefg', 'cdefg', 0.8],
    ['position', 'acdefghijk', 'bcdefghijk', 0.9],
    ['suffix', 'abcde', 'bcdef', 0.8],
  ])('its %s filter spares a comparison', (_name, probe, other, threshold) => {
    const ranks = (letters) => Uint32Array.from(letters, (letter) => letter.charCodeAt(0));
    expect(new PrefixIndex([ranks(other), ranks(probe)], 128, threshold).candidates(ranks(probe))).toEqual([1]);
  });
});

describe('banding', () => {
  const shape = { hashesPerTable: 3, tableCount: 2 };
  const hasher = new TableHasher(minHash(), shape);
  const meet = (a, b) => hasher.keys(a).some((key, table) => key === hasher.keys(b)[table]);

  test('gives the true pairs that share a key, in order', () => {
    fc.assert(
      fc.property(...joinInputs, (sets, against, threshold) => {
        expect(triples(similarPairs(minHash(), sets, { ...shape, threshold, against }))).toEqual(
          bruteForce(sets, against, threshold).filter(([a, b]) => meet(sets[a], (against ?? sets)[b])),
        );
      }),
      { seed: 1 },
    );
  });

  test('clusters are the components of the pairs', () => {
    fc.assert(
      fc.property(collection, thresholds, (sets, threshold) => {
        let labels = [...sets.keys()];
        for (const { a, b } of similarPairs(minHash(), sets, { ...shape, threshold })) {
          labels = labels.map((label, _, old) => (label === old[b] ? old[a] : label));
        }
        const components = [...new Set(labels)].map((label) => [...sets.keys()].filter((at) => labels[at] === label));
        expect(duplicateClusters(minHash(), sets, { ...shape, threshold })).toEqual(
          components.filter(({ length }) => length > 1),
        );
      }),
      { seed: 1 },
    );
  });

  test('works by radius, for any family', () => {
    const family = euclidean({ dimensions: 2, bucketWidth: 4 });
    expect([
      ...similarPairs(
        family,
        [
          [0, 0],
          [9, 9],
          [0, 0.5],
        ],
        { radius: 1 },
      ),
    ]).toEqual([{ a: 0, b: 2, distance: 0.5 }]);
  });
});

describe('many identical items', () => {
  const copies = range(0, 60_000).map((at) => range(0, at % 2 ? 10 : 13));

  test('stream their quadratic answer', () => {
    for (const pairs of [
      similarPairs(minHash(), copies, { threshold: 0.8 }),
      exactJaccardPairs(copies, { threshold: 0.8 }),
    ]) {
      expect(triples([pairs.next().value, pairs.next().value])).toEqual([
        [0, 2, 1],
        [0, 4, 1],
      ]);
    }
  });

  test('cost one comparison where they do not match', () => {
    const family = counting(minHash());
    const [against, items] = [10, 13].map((length) => copies.filter((set) => set.length === length));
    expect([...similarPairs(family, items, { threshold: 0.8, against }), family.comparisons]).toEqual([1]);
  });

  test('cluster in linear time, as do near-copies', () => {
    const family = counting(minHash());
    expect(duplicateClusters(family, copies, { threshold: 0.8 }).map(({ length }) => length)).toEqual([30_000, 30_000]);
    const nearCopies = range(0, 5000).map((at) => [...range(0, 30), 100 + at]);
    expect(duplicateClusters(family, nearCopies, { threshold: 0.8 })).toEqual([range(0, 5000)]);
    expect(family.comparisons).toBeLessThan(3 * 5000);
  });
});

test('band keys and the pair check, used apart, give the pairs of a TextMatcher', () => {
  const random = new Random(1);
  const texts = [
    ...range(0, 250).map(() =>
      range(0, 6)
        .map(() => random.below(9))
        .join(' '),
    ),
    '',
    ' ',
    ' ',
  ];
  const matcher = new TextMatcher({ threshold: 0.5, shingling: { unit: 'char', size: 2 } });
  const keys = texts.map((text) => matcher.bandKeys(text));
  const apart = texts.flatMap((left, a) =>
    texts.flatMap((right, b) => {
      const similarity = a < b && keys[a].some((key, band) => key === keys[b][band]) && matcher.check(left, right);
      return similarity ? [[a, b, similarity]] : [];
    }),
  );
  expect(triples(matcher.pairs(texts))).toEqual(apart);
  expect(apart.length / [...matcher.exactPairs(texts)].length).toBeGreaterThan(0.97);
});
