import { expect, test } from 'vitest';
import { scheduleFor } from '../../../src/classifier/fitting/schedule.js';
import { announceRun } from '../../../src/classifier/fitting/announce.js';
import { makeRoomFor } from '../../../src/classifier/fitting/memory.js';
import { createCoreWorkspace } from '../../../src/runtime/core-workspace.js';
import { policyFor } from '../../../src/classifier/features/feature-policy.js';
import { EFFORTS } from '../../../src/classifier/features/effort.js';

const shape = { rows: 100_000, features: 300_000, labels: 30_000, labelsPerRow: 3 };
/** A third of the features are in more than one row. */
const featureRows = new Uint32Array(shape.features).fill(1).fill(2, 0, 100_000);
const wide = {
  shape,
  options: {},
  trainingRows: 98_000,
  isValidated: true,
  featureRows,
  featuresPerRow: 20,
  mayLink: true,
};

test('more effort computes more neurons, and each keeps the tables', () => {
  const [quick, normal, best] = EFFORTS.map((effort) => scheduleFor(wide, effort).stack);
  expect(quick.width).toBeLessThan(normal.width);
  expect(quick.sampling.negatives).toBeLessThan(normal.sampling.negatives);
  expect(normal.sampling.negatives).toBeLessThan(best.sampling.negatives);
  for (const { sampling } of [quick, normal, best]) expect(sampling.sampler.name).toBe('lsh');
});

test.each(EFFORTS)('an option beats the choice of %s', (effort) => {
  const options = { hidden: 40, epochs: 7, active: 103, sampler: 'uniform', dropout: 0.4 };
  for (const mayLink of [true, false]) {
    expect(scheduleFor({ ...wide, options, mayLink }, effort)).toMatchObject({
      epochs: 7,
      stack: { width: 40, dropout: 0.4, sampling: { negatives: 100, sampler: { name: 'uniform' } } },
    });
    expect(scheduleFor({ ...wide, options: { dense: true }, mayLink }, effort).stack.sampling).toBeUndefined();
  }
});

test('a feature of one row goes without a vector only where links serve it', () => {
  expect(scheduleFor(wide, 'normal').stack.inputs).toBe(100_000);
  expect(scheduleFor({ ...wide, mayLink: false }, 'normal').stack.inputs).toBe(shape.features);
  expect(scheduleFor(wide, 'best').stack.inputs).toBe(shape.features);
});

test('a network that cannot fit says what it needs, and what would fit', () => {
  const { heap } = createCoreWorkspace({ threads: 1 });
  const stack = { inputs: 2_000_000, outputs: 100_000, width: 512 };
  expect(() => makeRoomFor(heap, stack, 0, 2 ** 40)).toThrow(
    /at width 512 needs [\d,.]+ [MG]i?B.*With --hidden 128 it needs/,
  );
  expect(() => makeRoomFor(heap, { ...stack, width: 64 }, 0, 2 ** 20)).toThrow(/not enough memory.*No --hidden fits/);
  const tiny = { inputs: 10, outputs: 10, width: 16 };
  expect(() => makeRoomFor(heap, tiny, 2 ** 32, 2 ** 40)).toThrow(/needs 4,\d+ MB/);
});

test('a width that was cut down to fit is announced, with the option that overrides it', () => {
  const warningsFor = (labels, options = {}) => {
    const warnings: string[] = [];
    const facts = { ...wide, shape: { ...shape, labels }, options };
    announceRun({
      ...scheduleFor(facts, 'normal'),
      data: facts,
      options: { onWarning: (text) => warnings.push(text) },
    });
    return warnings;
  };
  expect(warningsFor(16_000_000)).toEqual([expect.stringMatching(/width is 64 rather than 128.*--hidden 128.* MB/)]);
  expect([...warningsFor(30_000), ...warningsFor(16_000_000, { hidden: 64 })]).toEqual([]);
});

test.each(['normal', 'best'])('at %s, a tenth more rows or labels changes no size by a quarter', (effort) => {
  const sizesAt = (rows, labels) => {
    const facts = {
      ...wide,
      shape: { ...shape, features: 100_000, rows, labels },
      trainingRows: rows,
      isText: true,
      featureRows: undefined,
    };
    const { stack, batchRows } = scheduleFor(facts, effort);
    const { commonWordRows } = policyFor({ rows, labels, wordsPerRow: 10 }, effort);
    // A dense label costs about a third of a sampled one.
    return [
      stack.width,
      stack.sampling?.negatives ?? labels / 3,
      stack.dropout + 0.25,
      Math.sqrt(batchRows),
      Math.log(Math.min(3750, commonWordRows)),
    ];
  };
  let largest = 0;
  for (let rows = 1000; rows < 300_000; rows = Math.round(1.1 * rows)) {
    for (let labels = 10; labels < Math.min(40_000, rows / 9); labels = Math.round(1.1 * labels)) {
      const here = sizesAt(rows, labels);
      for (const next of [sizesAt(Math.round(1.1 * rows), labels), sizesAt(rows, Math.round(1.1 * labels))])
        largest = Math.max(largest, ...next.map((size, at) => Math.abs(size / here[at] - 1)));
    }
  }
  expect(largest).toBeLessThan(0.25);
});
