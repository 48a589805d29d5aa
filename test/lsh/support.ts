import { expect } from 'vitest';
import { Random } from '../../src/runtime/random.js';

export const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);

/** Two sets of numbers from `offset` on, with `shared` elements in common of `union` in all. */
export function setsSharing(shared, union, offset = 0) {
  const own = Math.floor((union - shared) / 2);
  return [range(offset, offset + shared + own), range(offset + own, offset + union)];
}

export function gaussianVectors(count, dimensions, seed = 1) {
  const random = new Random(seed);
  return range(0, count).map(() => Float32Array.from({ length: dimensions }, () => random.gaussian()));
}

export function nudged(vector, amount, seed) {
  const [noise] = gaussianVectors(1, vector.length, seed);
  return vector.map((value, at) => value + amount * noise[at]);
}

/** Holds a measured rate to four standard errors of its law. */
export function expectRate(measured, law, trials) {
  expect(Math.abs(measured - law)).toBeLessThanOrEqual(4 * Math.sqrt((law * (1 - law)) / trials) + 1e-12);
}

/** The family, and a count of its exact comparisons. */
export function counting(family) {
  const counted = { ...family, comparisons: 0 };
  const count = (measure) => (a, b) => (counted.comparisons++, measure(a, b));
  counted.distance = count(family.distance);
  counted.similarity = { ...family.similarity, between: count(family.similarity.between) };
  return counted;
}
