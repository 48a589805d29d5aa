import { expect, test } from 'vitest';
import { minHash, MinHashSketch, minHashStandardError, ParitySketch, signatureMatrix, Signer } from 'lshnet/lsh';
import { range, setsSharing } from './support.js';

const sketchOf = (set, options) => new MinHashSketch(options).addAll(set);

test('the signature matrix of four small sets under (x + 1) mod 5 and (3x + 1) mod 5', () => {
  const sets = [[0, 3], [2], [1, 3, 4], [0, 2, 3]];
  expect(signatureMatrix(sets, [(x) => (x + 1) % 5, (x) => (3 * x + 1) % 5])).toEqual([
    [1, 3, 0, 1],
    [0, 2, 0, 0],
  ]);
  expect(signatureMatrix([[7], []], { hashes: 2 })).toEqual(
    [...sketchOf([7], { hashes: 2 }).values].map((value) => [value, Infinity]),
  );
});

test("streamed, merged and whole sketches are one, and equal the family's signature", () => {
  const whole = sketchOf(range(0, 9000));
  expect(range(0, 9000).reduce((sketch, element) => sketch.add(element), new MinHashSketch())).toEqual(whole);
  expect(sketchOf(range(0, 5000)).merge(sketchOf(new Set(range(4000, 9000))))).toEqual(whole);
  expect(new Signer(minHash()).sign(range(0, 9000)).values).toEqual(whole.values);
  expect(MinHashSketch.from({ seed: 0, values: [...whole.values] })).toEqual(whole);
});

test.each([
  [80, 100],
  [4, 5],
])('estimates from %i of %i are unbiased, and spread as independent functions would', (shared, union) => {
  const pairs = range(0, 1000).map((seed) =>
    setsSharing(shared, union).map((set) => sketchOf(set, { hashes: 50, seed })),
  );
  expect(minHashStandardError(0.8, 50)).toBeCloseTo(0.0566, 4);
  for (const [estimates, deviation] of [
    [pairs.map(([a, b]) => a.jaccard(b)), minHashStandardError(0.8, 50)],
    [pairs.map(([a, b]) => new ParitySketch(a).jaccard(new ParitySketch(b))), Math.sqrt((1 - 0.8 ** 2) / 50)],
  ]) {
    const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
    expect(Math.abs(mean(estimates) - 0.8)).toBeLessThan((4 * deviation) / Math.sqrt(1000));
    expect(Math.abs(Math.sqrt(mean(estimates.map((value) => (value - 0.8) ** 2))) / deviation - 1)).toBeLessThan(0.1);
  }
});

test('empty sketches are similar to nothing, and unlike ones are refused', () => {
  const empty = new MinHashSketch();
  expect([empty.jaccard(empty), new ParitySketch(empty).jaccard(new ParitySketch(empty))]).toEqual([0, 0]);
  expect(() => empty.merge(new MinHashSketch({ seed: 2 }))).toThrow(/share a seed/);
  expect(() => empty.jaccard(new MinHashSketch({ hashes: 2 }))).toThrow(/one length/);
  expect(() => new ParitySketch(empty).jaccard(new ParitySketch(new MinHashSketch({ seed: 2 })))).toThrow(
    /share a seed/,
  );
  expect(() => empty.addAll(['a', null])).toThrow(/got null/);
  expect(empty.isEmpty).toBe(true);
});
