import { expect, test } from 'vitest';
import {
  curveThreshold,
  euclidean,
  minHash,
  OptionError,
  planForErrors,
  planForRecall,
  planNearNeighbor,
  retrievalProbability,
  rho,
  simHash,
} from 'lshnet/lsh';

const shape = (hashesPerTable, tableCount) => ({ hashesPerTable, tableCount });

test('the s-curve', () => {
  const chances = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7].map((similarity) =>
    retrievalProbability(similarity, shape(5, 20)).toFixed(3),
  );
  expect(chances).toEqual(['0.006', '0.047', '0.186', '0.470', '0.802', '0.975']);
  expect(retrievalProbability(0.8, shape(5, 20))).toBeCloseTo(0.9996, 4);
  expect(retrievalProbability(0.5, shape(5, 10))).toBeCloseTo(0.27, 2);
  expect([0, 1].map((chance) => retrievalProbability(chance, shape(5, 10)))).toEqual([0, 1]);
});

test('its threshold, and ρ', () => {
  const { approximate, half, fixedPoint } = curveThreshold(shape(5, 30));
  expect(approximate).toBeCloseTo(0.51, 2);
  expect(retrievalProbability(half, shape(5, 30))).toBeCloseTo(0.5, 10);
  expect(fixedPoint).toBeGreaterThan(0.1);
  expect(retrievalProbability(fixedPoint, shape(5, 30))).toBeCloseTo(fixedPoint, 10);
  expect(rho(0.5, 0.25)).toBe(0.5);
});

test('planForRecall keeps its promise with the fewest tables', () => {
  expect(planForRecall(minHash(), { threshold: 0.8 })).toEqual(shape(6, 16));
  expect(planForRecall(minHash(), { threshold: 1 })).toEqual(shape(128, 1));
  for (const family of [minHash(), simHash({ dimensions: 8 })]) {
    for (const threshold of [0.02, 0.3, 0.5, 0.9]) {
      const { hashesPerTable, tableCount } = planForRecall(family, { threshold });
      const chance = family.collisionProbability(family.similarity.toDistance(threshold));
      expect(retrievalProbability(chance, shape(hashesPerTable, tableCount))).toBeGreaterThanOrEqual(0.99);
      expect(retrievalProbability(chance, shape(hashesPerTable, tableCount - 1))).toBeLessThan(0.99);
    }
  }
});

test('planForErrors moves the curve away from the dearer error', () => {
  const halfAt = (costs) => curveThreshold(planForErrors(minHash(), { threshold: 0.7, ...costs })).half;
  expect(Math.abs(halfAt({}) - 0.7)).toBeLessThan(0.03);
  expect(halfAt({ falseNegativeCost: 20 })).toBeLessThan(0.62);
  expect(halfAt({ falsePositiveCost: 20 })).toBeGreaterThan(0.78);
});

test('planNearNeighbor leaves one far item a bucket, and L grows as n^ρ', () => {
  const plan = (size, failureProbability) =>
    planNearNeighbor(minHash(), { radius: 0.2, approximation: 2.5, size, failureProbability });
  expect(plan(2 ** 20).hashesPerTable).toBe(20);
  expect(plan(2 ** 20).tableCount / plan(2 ** 10).tableCount / 1024 ** rho(0.8, 0.5)).toBeCloseTo(1, 1);
  expect(retrievalProbability(0.8, plan(2 ** 20, 0.01))).toBeGreaterThan(0.99);
});

test.each([
  [() => planForRecall(minHash(), {}), /either a threshold or a radius/],
  [() => planForRecall(minHash(), { threshold: 0 }), /too loose/],
  [() => planForRecall(minHash(), { threshold: 1.5 }), /threshold must be a number from 0 to 1/],
  [() => planForRecall(minHash(), { threshold: 0.5, recall: 1 }), /recall must be above 0 and below 1/],
  [() => planForRecall(euclidean({ dimensions: 2, bucketWidth: 1 }), { threshold: 0.5 }), /give a radius/],
  [() => planForErrors(minHash(), { treshold: 0.5 }), /no option "treshold"/],
  [() => planNearNeighbor(minHash(), { radius: 0.2, approximation: 1, size: 10 }), /more often than far/],
  [
    () =>
      planNearNeighbor(euclidean({ dimensions: 2, bucketWidth: 1 }), { radius: 1e9, approximation: 1.01, size: 1e300 }),
    /tables/,
  ],
])('a plan that cannot work is refused: %#', (call, message) => {
  expect(call).toThrow(OptionError);
  expect(call).toThrow(message);
});
