import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  angle,
  bagJaccard,
  characterShingles,
  cosine,
  editDistance,
  hammingDistance,
  InputError,
  jaccard,
  l1Distance,
  l2Distance,
} from 'lshnet/lsh';

test('Jaccard of the 3-grams of amazon and amazing is 2/7', () => {
  expect(jaccard(characterShingles('amazon', 3), characterShingles('amazing', 3))).toBe(2 / 7);
});

test('Jaccard is the same for Sets, arrays with repeats and typed arrays in any order', () => {
  const numbers = fc.array(fc.nat(12), { maxLength: 10 });
  fc.assert(
    fc.property(numbers, numbers, (a, b) => {
      const union = new Set([...a, ...b]);
      const expected = [...union].filter((each) => a.includes(each) && b.includes(each)).length / (union.size || 1);
      for (const form of [
        (set) => set,
        (set) => new Set(set),
        (set) => Uint32Array.from(set),
        (set) => Uint32Array.from(new Set(set)).sort(),
      ]) {
        expect(jaccard(form(a), form(b))).toBe(expected);
      }
    }),
    { seed: 1 },
  );
});

test('bags count repeats, and tell 1 from "1"', () => {
  expect(bagJaccard([...'aaab'], [...'aabbc'])).toBe(3 / 6);
  expect(bagJaccard([1], ['1'])).toBe(0);
});

test('empty sets and zero vectors are similar to nothing', () => {
  expect(jaccard([], [])).toBe(0);
  expect(cosine([0, 0], [0, 0])).toBe(0);
  expect(angle([0, 0], [1, 2])).toBe(Math.PI / 2);
});

test('vector measures, on dense and sparse forms alike', () => {
  const forms = (dense) => [
    dense,
    { indices: [...dense.keys()].filter((at) => dense[at]), values: dense.filter(Boolean) },
  ];
  for (const a of forms([3, 0, 4, 0])) {
    for (const b of forms([0, 0, 1, -1])) {
      expect(cosine(a, b)).toBeCloseTo(4 / 5 / Math.SQRT2, 12);
      expect(l1Distance(a, b)).toBe(7);
      expect(l2Distance(a, b)).toBeCloseTo(Math.sqrt(19), 12);
    }
  }
  expect(angle([1, 0], [-2, 0])).toBe(Math.PI);
  expect(hammingDistance('karolin', 'kathrin')).toBe(3);
});

test('edit distances', () => {
  expect(editDistance('kitten', 'sitting')).toBe(3);
  expect(editDistance('kitten', 'sitting', { edits: 'indel' })).toBe(5);
  expect(editDistance('form', 'from')).toBe(2);
  expect(editDistance('form', 'from', { edits: 'transpositions' })).toBe(1);
  expect(editDistance('', '😀b')).toBe(2);
});

test('for sets written as sorted strings, Jaccard distance is E / (E + C)', () => {
  const edits = editDistance('acdefghijk', 'bcdefghijk', { edits: 'indel' });
  expect(edits / (edits + 9)).toBeCloseTo(1 - jaccard([...'acdefghijk'], [...'bcdefghijk']), 12);
});

test.each([
  [() => cosine([1, 2], [1, 2, 3]), /3 dimensions, got 2/],
  [() => l2Distance([1, NaN], [1, 2]), /finite numbers, got NaN at 1/],
  [() => l1Distance({ indices: [2, 1], values: [1, 1] }, [1, 2, 3]), /ascending/],
  [() => cosine({ indices: [5], values: [1] }, [1, 2]), /from 0 to 1, got 5/],
  [() => hammingDistance([1], [1, 0]), /equal lengths/],
  [() => jaccard('text', ['t']), /shingles first/],
])('bad input is named: %#', (call, message) => {
  expect(call).toThrow(InputError);
  expect(call).toThrow(message);
});
