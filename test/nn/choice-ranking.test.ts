import { expect, test } from 'vitest';
import { isClearlyLower, ndcgOfEach } from '../../src/nn/choice-ranking.js';

test('the weights decide where the right choice ranks', () => {
  const row = { terms: Float32Array.of(1, 0, 0, 1, 0.5, 0.5), offsets: new Float32Array(3), targets: Float32Array.of(1, 0, 0) };
  expect(ndcgOfEach([row], [1, 0])).toEqual([1]);
  expect(ndcgOfEach([row], [0, 1])).toEqual([0.5]);
});

test('a small steady loss is clear, and a larger one within the noise is not', () => {
  const others = [0.5, 0.5, 0.5, 0.5];
  expect(isClearlyLower([0.49, 0.48, 0.49, 0.5], others)).toBe(true);
  expect(isClearlyLower([0, 0.9, 0.1, 0.8], others)).toBe(false);
  expect(isClearlyLower(others, others)).toBe(false);
});
