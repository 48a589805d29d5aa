import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  duplicateClusters,
  LshIndex,
  minHash,
  MinHashSketch,
  minHashStandardError,
  parityMinHash,
  ParitySketch,
  signatureMatrix,
  Signer,
} from 'lshnet/lsh';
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

test('strings hashed together get the values that they get alone', () => {
  const unit = fc.constantFrom('a', 'bcd', ' ', '\0', 'é', '語', '😀', '\ud83d', '\ude00');
  const alone = (set) => set.reduce((sketch, element) => sketch.add(element), new MinHashSketch({ seed: 9 }));
  const check = (set) => void expect(sketchOf(set, { seed: 9 })).toEqual(alone(set));
  fc.assert(fc.property(fc.array(fc.string({ unit, maxLength: 20 }), { minLength: 4 }), check), {
    seed: 1,
    numRuns: 200,
  });
  check(range(0, 2500).map(String));
  check(['a', 'b', 'c', 7, 'd']);
  check(['語'.repeat(65_533), 'a', 'b', 'c']);
  check(['x'.repeat(70_000), 'a', 'b', 'c']);
});

test.each([
  [minHash(), 20, []],
  [minHash(), 128, []],
  [minHash(), 5000, []],
  [minHash<MinHashSketch | string[]>(), 20, [new MinHashSketch().add('a')]],
  [parityMinHash(), 20, []],
])('signAll is sign for each, case %#', (family, hashes, sketches) => {
  const signer = new Signer(family, { hashes });
  const sets = [
    ['a', 'b'],
    [],
    new Set('crème😀'),
    range(0, 1500),
    ...sketches,
    ...range(0, 40).map((size) => range(0, size).map(String)),
  ];
  expect(signer.signAll(sets.values())).toEqual(Uint32Array.from(sets.flatMap((set) => [...signer.sign(set).values])));
});

test('sketches and signatures survive JSON', () => {
  const stored = (value) => JSON.parse(JSON.stringify(value));
  const sketch = sketchOf(range(0, 50), { hashes: 70, seed: 3 });
  expect(MinHashSketch.from(stored(sketch))).toEqual(sketch);
  expect(MinHashSketch.from(stored({ ...sketch }))).toEqual(sketch);
  expect(ParitySketch.from(stored(new ParitySketch(sketch)))).toEqual(new ParitySketch(sketch));
  const signer = new Signer(minHash());
  const [a, b] = setsSharing(30, 60).map((set) => signer.sign(set));
  expect(signer.agreement(stored(a), stored(b))).toBe(signer.agreement(a, b));
  expect(() => MinHashSketch.from({ seed: 0, values: { 0: 1, 2: 5 } })).toThrow(/got undefined at 1/);
});

test('sketches stand for their sets in an index and in joins', () => {
  const [near, query] = setsSharing(90, 100);
  const index = new LshIndex(minHash(), { threshold: 0.7 });
  index
    .add('near', sketchOf(near))
    .add('far', sketchOf(range(500, 600)))
    .add('empty', sketchOf([]))
    .add('set', near);
  const similarity = sketchOf(near).jaccard(sketchOf(query));
  const found = (id) => ({ id, similarity, distance: 1 - similarity });
  expect(index.within(sketchOf(query))).toEqual([found('near'), found('set')]);
  expect(index.within(query)).toContainEqual(found('near'));
  expect(index.within(sketchOf([]))).toEqual([]);
  expect(LshIndex.fromBytes(index.toBytes(), minHash()).get('near')).toStrictEqual(sketchOf(near));
  expect(
    duplicateClusters(
      minHash(),
      [near, [1], query].map((set) => sketchOf(set)),
      { threshold: 0.7 },
    ),
  ).toEqual([[0, 2]]);
  expect(() => index.add('x', sketchOf(near, { seed: 1 }))).toThrow(/has seed 1/);
  expect(() => index.add('x', sketchOf(near, { hashes: 32 }))).toThrow(/hashes: 32/);
  expect(() => index.add('x', sketchOf(near).toJSON())).toThrow(/MinHashSketch.from/);
});
