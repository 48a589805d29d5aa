import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  bitSampling,
  editDistance,
  euclidean,
  jaccard,
  LshIndex,
  minHash,
  planNearNeighbor,
  retrievalProbability,
  simHash,
  TableHasher,
  withFeatures,
} from 'lshnet/lsh';
import { counting, expectRate, gaussianVectors, nudged, range, setsSharing } from './support.js';

const shape = (hashesPerTable, tableCount) => ({ hashesPerTable, tableCount });
const idsOf = (neighbors) => neighbors.map(({ id }) => id);

test('results are scored exactly, and sorted', () => {
  const index = new LshIndex(minHash(), { threshold: 0.3 }).addAll([
    ['far', range(0, 4)],
    [1, range(0, 10)],
    ['1', range(0, 7)],
    ['none', [99]],
  ]);
  expect(index.within(range(0, 10))).toEqual([
    { id: 1, distance: 0, similarity: 1 },
    { id: '1', distance: 0.3, similarity: 0.7 },
    { id: 'far', distance: 0.6, similarity: 0.4 },
  ]);
  for (const closeness of [{ threshold: 0.7 }, { radius: 0.3 }])
    expect(idsOf(index.within(range(0, 10), closeness))).toEqual([1, '1']);
  expect(idsOf(index.nearest(range(0, 5), 2))).toEqual(['far', '1']);
});

test('after any adds, updates and removals, the candidates are the items that share a key', () => {
  const set = fc.array(fc.nat(6), { maxLength: 3 });
  const hasher = new TableHasher(minHash(), shape(2, 3));
  const meet = (a, b) => a.length > 0 && hasher.keys(a).some((key, table) => key === hasher.keys(b)[table]);
  const steps = fc.array(fc.tuple(fc.nat(120), fc.option(set, { freq: 3 })), { maxLength: 400, size: 'max' });
  fc.assert(
    fc.property(steps, set, (changes, query) => {
      const index = new LshIndex(minHash(), shape(2, 3));
      const model = new Map();
      for (const [id, item] of changes) {
        if (!item) expect(index.remove(id)).toBe(model.delete(id));
        else index[model.has(id) ? 'update' : 'add'](id, model.set(id, item).get(id));
      }
      expect(index.size).toBe(model.size);
      expect(index.candidates(query).sort()).toEqual(
        [...model.keys()].filter((id) => meet(model.get(id), query)).sort(),
      );
      for (const id of range(0, 121)) expect(index.get(id)).toBe(model.get(id));
    }),
    { seed: 1, numRuns: 40 },
  );
});

test('retrieval follows the s-curve', () => {
  for (const shared of [8, 10, 14]) {
    const pairs = range(0, 2000).map((pair) => setsSharing(shared, 20, 20 * pair));
    const index = new LshIndex(minHash(), shape(5, 20)).addAll(pairs.map(([set], id) => [id, set]));
    const found = pairs.filter(([, query], id) => index.candidates(query).includes(id)).length;
    expectRate(found / pairs.length, retrievalProbability(shared / 20, shape(5, 20)), pairs.length);
  }
});

test.each([
  [simHash({ dimensions: 32 }), 14],
  [simHash({ dimensions: 32, planes: 'rotation' }), 14],
  [euclidean({ dimensions: 32, bucketWidth: 6 }), 6],
])('probes find what one table misses: %#', (family, hashesPerTable) => {
  const vectors = gaussianVectors(300, 32);
  const index = new LshIndex(family, shape(hashesPerTable, 1)).addAll(vectors.entries());
  const recall = (probes) =>
    vectors.filter((vector, id) => index.nearest(nudged(vector, 0.3, 9 + id), 1, { probes })[0]?.id === id).length /
    300;
  expect(recall(0)).toBeLessThan(0.4);
  expect(recall(30)).toBeGreaterThan(0.8);
});

test('probing every bucket finds every bit vector', () => {
  const vectors = range(0, 16).map((value) => [0, 1, 2, 3].map((bit) => (value >> bit) & 1));
  const index = new LshIndex(bitSampling({ dimensions: 4 }), shape(4, 1)).addAll(vectors.entries());
  expect(index.within([0, 0, 0, 0], { radius: 1, probes: 15 }).map(({ distance }) => distance)).toEqual([
    0, 1, 1, 1, 1,
  ]);
});

test('nearNeighbor fails no more often than planned, and never returns a far item', () => {
  const pairs = range(0, 500).map((pair) => setsSharing(16, 20, 20 * pair));
  const plan = planNearNeighbor(minHash(), { radius: 0.2, approximation: 3, size: 500, failureProbability: 0.1 });
  const index = new LshIndex(minHash(), { ...plan, radius: 0.2 }).addAll(pairs.map(([set], id) => [id, set]));
  expect(
    pairs.filter(([, query], id) => index.nearNeighbor(query, { approximation: 3 })?.id !== id).length,
  ).toBeLessThan(50);
  expect(index.nearNeighbor(range(0, 5), { approximation: 3 })).toBeUndefined();
});

test('among many identical items, a query can stop early, and removal is cheap', () => {
  const family = counting(minHash());
  const index = new LshIndex(family, shape(1, 10));
  for (const id of range(0, 50_000)) index.add(id, [1, 2, 3]);
  expect(index.nearNeighbor([1, 2, 3, 4], { radius: 0.01, approximation: 2 })).toBeUndefined();
  expect(family.comparisons).toBe(20);
  expect(index.nearest([1, 2, 3], 5, { candidates: 30 })).toHaveLength(5);
  expect(family.comparisons).toBe(20 + 30 + 5);
  for (const id of range(1, 50_000)) index.remove(id);
  expect(index.candidates([1, 2, 3])).toEqual([0]);
});

test('another distance can rank the candidates', () => {
  const index = new LshIndex(
    withFeatures(minHash(), (text) => [...text]),
    { threshold: 0.5 },
  )
    .add(0, 'silent')
    .add(1, 'lister');
  expect(jaccard([...'listen'], [...'silent'])).toBe(1);
  expect(index.nearest('listen', 1, { distance: editDistance })).toEqual([{ id: 1, distance: 1 }]);
});

test('empty sets and zero vectors are held, but match nothing', () => {
  for (const [family, blank, item] of [
    [minHash(), [], ['a']],
    [simHash({ dimensions: 2 }), [0, 0], [1, 1]],
  ]) {
    const index = new LshIndex(family, shape(1, 8)).add('blank', blank).add('item', item);
    expect([index.size, index.nearest(blank, 5), idsOf(index.nearest(item, 5))]).toEqual([2, [], ['item']]);
  }
});

test('a refused change loses nothing', () => {
  const index = new LshIndex(simHash({ dimensions: 2 }), { threshold: 0.9 }).add('a', [1, 0]);
  expect(() => index.add('a', [0, 1])).toThrow(/already holds id "a"/);
  expect(() => index.update('b', [0, 1])).toThrow(/holds no id "b"/);
  expect(() => index.update('a', [1, 2, 3])).toThrow(/2 dimensions, got 3/);
  expect(() =>
    index.addAll([
      ['c', [2, 0.1]],
      [NaN, [1, 0]],
    ]),
  ).toThrow(/string or a finite number/);
  expect(idsOf(index.within([1, 0]))).toEqual(['a', 'c']);
});

test('options that cannot work are refused', () => {
  expect(() => new LshIndex(minHash())).toThrow(/threshold or a radius/);
  expect(() => new LshIndex(minHash(), { tableCount: 3 })).toThrow(/both hashesPerTable and tableCount/);
  expect(() => new LshIndex(minHash(), { ...shape(1, 1), recall: 0.9 })).toThrow(/cannot go with/);
  expect(() => new LshIndex(minHash(), shape(1, 1)).within(['a'])).toThrow(/threshold or a radius/);
  expect(() => new LshIndex(minHash(), shape(1, 1)).nearest(['a'], 1, { probes: 2 })).toThrow(/runner-up/);
});
