import { expect, test } from 'vitest';
import { cosine, CosineIndex } from 'lshnet/lsh';
import { gaussianVectors, nudged, range } from './support.js';

const DIMENSIONS = 50;
const centres = gaussianVectors(300, DIMENSIONS);
const clustered = range(0, 6040).map((at) => nudged(centres[at % 300], 0.7, 1000 + at));
const idsOf = (neighbors) => neighbors.map(({ id }) => id);
const indexOf = (vectors) => new CosineIndex({ dimensions: DIMENSIONS }).addAll(vectors.entries());

test('an exact search equals brute force', () => {
  const vectors = clustered.slice(0, 501);
  const expected = vectors
    .map((vector, id) => ({ id, similarity: cosine(vector, centres[0]) }))
    .sort((a, b) => b.similarity - a.similarity);
  const found = indexOf(vectors).nearest(centres[0], 10, { exact: true });
  expect(idsOf(found)).toEqual(idsOf(expected.slice(0, 10)));
  found.forEach(({ similarity, distance }, at) => {
    expect(similarity).toBeCloseTo(expected[at].similarity, 6);
    expect(Math.cos(distance)).toBeCloseTo(similarity, 10);
  });
});

test.each([0, 5])('signatures and tables find the nearest, of vectors shifted by %i', (shift) => {
  const vectors = clustered.map((vector) => vector.map((value) => value + shift));
  const index = indexOf(vectors.slice(0, 4000));
  for (const id of range(4000, 6000)) index.add(id, vectors[id]);
  for (const options of [{ candidates: 40 }, { candidates: 40, probes: 30 }]) {
    const hits = vectors
      .slice(6000)
      .flatMap((query) =>
        idsOf(index.nearest(query, 10, options)).filter((id) =>
          idsOf(index.nearest(query, 10, { exact: true })).includes(id),
        ),
      );
    expect(hits.length / 400).toBeGreaterThan(0.95);
  }
});

test('the defaults rise to meet data whose neighbours are hard to tell apart', () => {
  const vectors = gaussianVectors(8040, 200);
  const index = new CosineIndex({ dimensions: 200 }).addAll(vectors.slice(0, 8000).entries());
  const recall = (searched, options) =>
    vectors.slice(8000).flatMap((query) => {
      const truth = idsOf(index.nearest(query, 10, { exact: true }));
      return idsOf(searched.nearest(query, 10, options)).filter((id) => truth.includes(id));
    }).length / 400;
  expect(recall(index, { candidates: 200 })).toBeLessThan(0.9);
  expect(recall(index)).toBeGreaterThan(0.92);
  expect(recall(CosineIndex.fromBytes(index.toBytes()))).toBe(recall(index));
});

test('removed, replaced and zero vectors are never found, by any search', () => {
  const index = indexOf(clustered.slice(0, 1000)).add('zero', new Float32Array(DIMENSIONS));
  for (const kept of [900, 100]) {
    for (const id of range(kept, 1000)) index.remove(id);
    index.update(5, clustered[kept]);
    expect([index.size, index.has('zero')]).toEqual([kept + 1, true]);
    expect(index.nearest(clustered[0], 2000)).toHaveLength(kept);
    for (const options of [{ exact: true }, { candidates: 20 }, { candidates: 20, probes: 5 }]) {
      const found = idsOf(index.nearest(clustered[kept], 20, options));
      expect([found[0], found.filter((id) => id < kept).length]).toEqual([5, 20]);
    }
  }
  expect(index.nearest(new Float32Array(DIMENSIONS), 3)).toEqual([]);
  expect(indexOf([]).nearest(clustered[0], 3)).toEqual([]);
});

test('many identical vectors', () => {
  const index = indexOf(Array(20_000).fill(centres[0])).add('other', centres[1]);
  for (const options of [{}, { probes: 10 }]) {
    expect(index.nearest(centres[0], 3, options).map(({ similarity }) => similarity)).toEqual([1, 1, 1]);
    expect(index.nearest(centres[1], 1, options)[0].id).toBe('other');
  }
});

test('bad input is named, and loses nothing', () => {
  const index = indexOf(centres.slice(0, 2));
  expect(() => index.add(0, centres[2])).toThrow(/already holds id 0/);
  expect(() => index.update(0, [1])).toThrow(/50 dimensions, got 1/);
  expect(() => index.nearest(centres[0], 5, { candidates: 2 })).toThrow(/candidates must be an integer of at least 5/);
  expect(() => index.nearest(centres[0], 5, { exact: true, probes: 2 })).toThrow(/neither probes nor candidates/);
  expect(idsOf(index.nearest(centres[0], 5))).toEqual([0, 1]);
});
