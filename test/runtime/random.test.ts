import { expect, test } from 'vitest';
import { Random, deriveSeed } from '../../src/runtime/random.js';

const draws = (seed, count, draw) => {
  const random = new Random(seed);
  return Array.from({ length: count }, () => draw(random));
};
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

test('a seed gives one stream, and near seeds give unrelated ones', () => {
  const streamOf = (seed) => draws(seed, 200, (random) => random.uint32());
  expect(streamOf(7)).toEqual(streamOf(7));
  expect(new Set([0, 1, 2, 3, 2 ** 32 - 1].flatMap(streamOf)).size).toBe(1000);
});

test('derived seeds differ by seed and by use', () => {
  expect(new Set(Array.from({ length: 2500 }, (_, at) => deriveSeed(at % 50, Math.floor(at / 50)))).size).toBe(2500);
});

test('below is even over its range', () => {
  const values = draws(1, 35_000, (random) => random.below(7));
  expect(new Set(values).size).toBe(7);
  for (let value = 0; value < 7; value++)
    expect(Math.abs(values.filter((each) => each === value).length - 5000)).toBeLessThan(260);
});

test('gaussian has the moments of the normal law', () => {
  const values = draws(2, 50_000, (random) => random.gaussian());
  expect(Math.abs(mean(values))).toBeLessThan(0.02);
  expect(Math.abs(mean(values.map((value) => value ** 2)) - 1)).toBeLessThan(0.03);
  expect(Math.abs(mean(values.map((value) => value ** 4)) - 3)).toBeLessThan(0.2);
});

test('every order of a shuffle is as likely', () => {
  const orders = draws(3, 12_000, (random) => random.shuffle([1, 2, 3]).join(''));
  expect(new Set(orders).size).toBe(6);
  for (const order of new Set(orders))
    expect(Math.abs(orders.filter((each) => each === order).length - 2000)).toBeLessThan(170);
});
