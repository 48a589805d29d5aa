import { expect, test } from 'vitest';
import { rankingMetrics } from 'lshnet';

const near = (byK) => Object.fromEntries(Object.entries(byK).map(([k, value]) => [k, expect.closeTo(value, 9)]));
const second = 1 / Math.log2(3);

test('one row, by hand', () => {
  expect(rankingMetrics([['x', 'a', 'b', 'y', 'z']], [['a', 'b', 'c']])).toEqual({
    rows: 1,
    precision: near({ 1: 0, 3: 2 / 3, 5: 2 / 5 }),
    recall: near({ 1: 0, 3: 2 / 3, 5: 2 / 3 }),
    ndcg: near({ 1: 0, 3: (second + 0.5) / (1.5 + second), 5: (second + 0.5) / (1.5 + second) }),
  });
});

test('a short ranking misses the places that it leaves empty', () => {
  expect(rankingMetrics([[1]], [[1, 2]], [3])).toEqual({
    rows: 1,
    precision: near({ 3: 1 / 3 }),
    recall: { 3: 0.5 },
    ndcg: near({ 3: 1 / (1 + second) }),
  });
});

test('a row without labels is a miss, and a label given twice counts once', () => {
  expect(rankingMetrics([['a'], ['a']], [['a', 'a'], []], [1])).toEqual({
    rows: 2,
    precision: { 1: 0.5 },
    recall: { 1: 0.5 },
    ndcg: { 1: 0.5 },
  });
});

test('no rows give zeros', () => {
  expect(rankingMetrics([], [], [1])).toEqual({ rows: 0, precision: { 1: 0 }, recall: { 1: 0 }, ndcg: { 1: 0 } });
});

test('bad arguments are refused', () => {
  expect(() => rankingMetrics([['a']], [])).toThrow(/truths/);
  expect(() => rankingMetrics([['a']], [['a']], [0])).toThrow(/k must be a positive integer, got 0/);
});

test('a ranking that repeats a label is refused, as it would score above 1', () => {
  expect(() => rankingMetrics([['a', 'a']], [['a']], [2])).toThrow(/rank/);
});
