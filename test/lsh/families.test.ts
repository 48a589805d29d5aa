import { describe, expect, test } from 'vitest';
import {
  and,
  bitSampling,
  characterShingles,
  euclidean,
  minHash,
  or,
  parityMinHash,
  Signer,
  simHash,
  TableHasher,
  winnerTakeAll,
  withFeatures,
} from 'lshnet/lsh';
import { expectRate, gaussianVectors, nudged, range, setsSharing } from './support.js';

const [vector] = gaussianVectors(1, 100);
const vectorPairs = [0.1, 0.5, 1, 4].map((amount) => [vector, nudged(vector, amount, 7)]);
const relu = (dense) => dense.map((value) => Math.max(0, value - 1.2));
const sparse = (dense) => ({
  indices: [...dense.keys()].filter((at) => dense[at]),
  values: [...dense].filter(Boolean),
});
const setPairs = [
  [1, 3],
  [2, 10],
  [50, 100],
  [800, 1000],
  [0, 40],
  [0, 2],
].map(([shared, union]) => setsSharing(shared, union));
const bits = (ones) => range(0, 64).map((at) => +(at < ones));

function agreement(family, [a, b], hashes) {
  const signer = new Signer(family, { hashes, seed: 3 });
  return signer.agreement(signer.sign(a), signer.sign(b));
}

describe('each family keeps its collision law', () => {
  test.each([
    ['MinHash of numbers', minHash(), setPairs],
    ['MinHash of strings', minHash(), setPairs.map((pair) => pair.map((set) => set.map(String)))],
    ['parity MinHash', parityMinHash(), setPairs],
    ['Gaussian SimHash', simHash({ dimensions: 100 }), vectorPairs],
    [
      'Gaussian SimHash in a plane',
      simHash({ dimensions: 2 }),
      [
        [
          [1, 0],
          [1, 1],
        ],
        [
          [1, 0],
          [-1, 0],
        ],
      ],
    ],
    ['sparse SimHash', simHash({ dimensions: 2 ** 32 }), vectorPairs.map((pair) => pair.map(relu).map(sparse))],
    ['±1 SimHash', simHash({ dimensions: 100, planes: 'signs' }), vectorPairs],
    ['rotation SimHash', simHash({ dimensions: 100, planes: 'rotation' }), vectorPairs],
    [
      'bit sampling',
      bitSampling({ dimensions: 64 }),
      [
        [bits(10), bits(14)],
        [bits(0), bits(48)],
      ],
    ],
    ['Euclidean', euclidean({ dimensions: 100, bucketWidth: 8 }), vectorPairs],
    ['winner take all', winnerTakeAll({ dimensions: 100 }), vectorPairs],
    [
      'winner take all, mostly zeros',
      winnerTakeAll({ dimensions: 100, window: 4 }),
      vectorPairs.map((pair) => pair.map(relu)),
    ],
    [
      'winner take all, with ties',
      winnerTakeAll({ dimensions: 6, window: 3 }),
      [
        [
          [1, 1, 0, 2, 2, -1],
          [1, 2, 2, 0, 2, -1],
        ],
      ],
    ],
    ['features', withFeatures(minHash(), (text) => characterShingles(text, 3)), [['amazon', 'amazing']]],
  ])('%s', (_name, family, pairs) => {
    for (const pair of pairs)
      expectRate(agreement(family, pair, 20_000), family.collisionProbability(family.distance(...pair)), 20_000);
  });

  test('the laws are 1 − θ/π, (1 + J)/2 and the closed form for Gaussian lines', () => {
    expect(simHash({ dimensions: 2 }).collisionProbability(Math.PI / 3)).toBeCloseTo(2 / 3, 12);
    expect(parityMinHash().collisionProbability(1 - 0.8)).toBeCloseTo(0.9, 12);
    const lines = euclidean({ dimensions: 2, bucketWidth: 4 });
    expect([0, 1, 4].map((distance) => lines.collisionProbability(distance).toFixed(4))).toEqual([
      '1.0000',
      '0.8005',
      '0.3687',
    ]);
    expect(lines.collisionProbability(2)).toBeGreaterThan(1 / 2);
    expect(lines.collisionProbability(8)).toBeLessThan(1 / 3);
  });
});

describe('amplification', () => {
  const andOr = (family) => or(and(family, 4), 4);
  const orAnd = (family) => and(or(family, 4), 4);

  test.each([
    ['AND then OR', andOr(minHash()), 4, [0.0064, 0.8785]],
    ['OR then AND', orAnd(minHash()), 4, [0.1215, 0.9936]],
    ['both in turn', andOr(orAnd(minHash())), 7, [0.0008715, 0.9999996]],
  ])('%s has its law, and hashes by it', (_name, family, digits, chances) => {
    [0.2, 0.8].forEach((similarity, at) =>
      expect(Number(family.collisionProbability(1 - similarity).toFixed(digits))).toBe(chances[at]),
    );
    for (const shared of [10, 18, 40]) {
      expectRate(agreement(family, setsSharing(shared, 50), 2000), family.collisionProbability(1 - shared / 50), 2000);
    }
  });

  test('table keys meet exactly when the cascade agrees', () => {
    const family = and(or(and(minHash(), 2), 3), 2);
    const hasher = new TableHasher(family, { hashesPerTable: 1, tableCount: 1 }, 3);
    const outcomes = range(0, 200).map((trial) => {
      const pair = setsSharing(10, 20, 20 * trial);
      const [a, b] = pair.map((set) => hasher.keys(set));
      expect(+a.some((key, table) => key === b[table])).toBe(agreement(family, pair, 1));
      return agreement(family, pair, 1);
    });
    expect([hasher.keyCount, new Set(outcomes).size]).toEqual([9, 2]);
    expect(() => new TableHasher(andOr(orAnd(minHash())), { hashesPerTable: 1, tableCount: 1 })).toThrow(
      /keys an item/,
    );
  });
});

test.each([
  simHash({ dimensions: 100 }),
  simHash({ dimensions: 100, planes: 'rotation' }),
  euclidean({ dimensions: 100, bucketWidth: 1 }),
  winnerTakeAll({ dimensions: 100 }),
])('$name hashes a sparse vector as its dense form, and refuses another width', (family) => {
  const signer = new Signer(family);
  expect(signer.sign(sparse(relu(vector)))).toEqual(signer.sign(relu(vector)));
  expect(signer.sign(new Float32Array(100)).values).toHaveLength(128);
  expect(() => signer.sign([1, 2])).toThrow(/100 dimensions, got 2/);
});

test('signatures of other seeds, lengths or families are refused', () => {
  const signer = new Signer(minHash());
  const compareWith = (other) => () => signer.agreement(signer.sign(['a']), other.sign(['a']));
  expect(compareWith(new Signer(minHash(), { seed: 1 }))).toThrow(/share a seed, got 0 and 1/);
  expect(compareWith(new Signer(minHash(), { hashes: 64 }))).toThrow(/one length, got 128 and 64/);
  expect(compareWith(new Signer(parityMinHash()))).toThrow(/of minHash, got parityMinHash/);
  expect(() => signer.sign([{}])).toThrow(/strings or finite numbers/);
  expect(() => new Signer(bitSampling({ dimensions: 2 })).sign([0, 2])).toThrow(/0 and 1, got 2/);
});
