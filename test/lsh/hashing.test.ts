import fc from 'fast-check';
import murmur from 'murmurhash3js-revisited';
import { expect, test } from 'vitest';
import { bucketHash, consistentSample, jaccard, murmurHash3, universalHash } from 'lshnet/lsh';
import { expectRate, range, setsSharing } from './support.js';

test('MurmurHash3 agrees with the reference, for any text and seed', () => {
  expect(['hello', 'foo', '日本語'].map((text) => murmurHash3(text))).toEqual([613153351, 4138058784, 2779017879]);
  const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.string({ minLength: 1020, maxLength: 1030 }));
  fc.assert(
    fc.property(text, fc.nat(2 ** 32 - 1), (data, seed) => {
      const bytes = new TextEncoder().encode(data);
      expect([murmurHash3(data, seed), murmurHash3(bytes, seed)]).toEqual(
        Array(2).fill(murmur.x86.hash32(bytes, seed)),
      );
    }),
    { seed: 1 },
  );
  expect(() => murmurHash3(5)).toThrow(/string or a Uint8Array/);
});

test('under a universal hash, two inputs collide once in `buckets` draws', () => {
  const seeds = range(0, 8000);
  for (const [a, b] of [
    [0, 1],
    [5, 5 + 2 ** 31],
    [2 ** 32 - 1, 2 ** 32 - 17],
  ]) {
    const hashes = seeds.map((seed) => universalHash({ seed, buckets: 16 }));
    expectRate(hashes.filter((hash) => hash(a) === hash(b)).length / seeds.length, 1 / 16, seeds.length);
  }
  const hashes = seeds.map((seed) => bucketHash(3, { seed, buckets: 16 }));
  expectRate(hashes.filter((hash) => hash([1, 2, 3]) === hash([3, 2, 1])).length / seeds.length, 1 / 16, seeds.length);
  expect(() => universalHash()(-1)).toThrow(/unsigned 32-bit/);
  expect(() => bucketHash(2)([1])).toThrow(/takes 2 values, got 1/);
});

test('consistent samples keep their rate, and the similarity', () => {
  const [a, b] = setsSharing(12_000, 20_000).map((set) => consistentSample(set, { rate: 0.1 }));
  expectRate(a.size / 16_000, 0.1, 16_000);
  expectRate(jaccard(a, b), 0.6, 2000);
  expect(consistentSample(['a', 'b'], { rate: 1 }).size).toBe(2);
});
