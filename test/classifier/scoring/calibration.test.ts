import { expect, test } from 'vitest';
import { foldScoring, unfoldCalibration } from '../../../src/classifier/scoring/calibration.js';
import { logRowsOf } from '../../../src/weights/row-source.js';
import { Matrix } from '../../../src/weights/matrix.js';
import { fitSoftmax } from '../../../src/classifier/scoring/softmax-regression.js';
import { createCoreWorkspace } from '../../../src/runtime/core-workspace.js';
import { Random } from '../../../src/runtime/random.js';

test('fitSoftmax finds the weights that made the targets', () => {
  const random = new Random(1);
  const rows = Array.from({ length: 200 }, () => {
    const terms = Float32Array.from({ length: 16 }, () => random.gaussian()), offsets = Float32Array.from({ length: 8 }, () => random.uniform());
    const masses = offsets.map((offset, choice) => Math.exp(offset + 2 * terms[2 * choice] - 0.5 * terms[2 * choice + 1]));
    return { terms, offsets, targets: masses.map((mass) => mass / masses.reduce((sum, each) => sum + each)) };
  });
  expect(fitSoftmax(rows, [1, 0], [0.01, 0.01]).weights).toEqual([expect.closeTo(2, 1), expect.closeTo(-0.5, 1)]);
  expect(fitSoftmax([], [1, 0], [1, 1]).weights).toEqual([1, 0]);
});

test('aiming at any target follows the one that a term can find, and is not held back by the others', () => {
  // The first choice is right and stands out; the second is right too, and looks the worst of all.
  const row = { terms: Float32Array.of(1, -1, 0, 0), offsets: new Float32Array(4), targets: Float32Array.of(0.5, 0.5, 0, 0) };
  const rows = Array(10).fill(row), lossAt = (weight) => Math.log(1 + 1 / Math.cosh(weight)) + (weight - 0.5) ** 2 / 20;
  expect(fitSoftmax(rows, [0.5], [1], 'each').weights[0]).toBeLessThan(0.1);
  const { weights: [weight], loss } = fitSoftmax(rows, [0.5], [1], 'any');
  expect(loss).toBeCloseTo(lossAt(weight), 5);
  expect(loss).toBeCloseTo(Math.min(...Array.from({ length: 500 }, (_, step) => lossAt(step / 100))), 2);
  expect(weight).toBeGreaterThan(1.5);
});

test('folding changes only the neurons that have a count, and its inverse undoes it', () => {
  const matrix = new Matrix(createCoreWorkspace(), 2, 1, true), calibration = { scale: 2, frequencyWeight: 0.5 }, counts = Float32Array.of(9);
  const state = () => [matrix.row(0)[0], matrix.row(1)[0], ...matrix.biases.view];
  matrix.weights.view.fill(3);
  matrix.biases.view.fill(1);
  foldScoring(matrix, counts, { calibration });
  expect(state()).toEqual([6, 3, expect.closeTo(2 + 0.5 * logRowsOf(9), 5), 1]);
  unfoldCalibration(matrix, counts, calibration);
  expect(state()).toEqual([3, 3, expect.closeTo(1, 5), 1]);
});
