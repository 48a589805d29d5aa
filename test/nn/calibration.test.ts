import { expect, test } from 'vitest';
import { foldCalibration, inverseOf } from '../../src/nn/calibration.js';
import { logRowsOf } from '../../src/nn/links.js';
import { Matrix } from '../../src/nn/matrix.js';
import { fitSoftmax } from '../../src/nn/softmax-regression.js';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { Random } from '../../src/runtime/random.js';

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

test('folding changes only the neurons that have a count, and its inverse undoes it', () => {
  const matrix = new Matrix(createCoreWorkspace(), 2, 1, true), calibration = { scale: 2, frequencyWeight: 0.5 }, counts = Float32Array.of(9);
  const state = () => [matrix.row(0)[0], matrix.row(1)[0], ...matrix.biases.view];
  matrix.weights.view.fill(3);
  matrix.biases.view.fill(1);
  foldCalibration(matrix, counts, calibration);
  expect(state()).toEqual([6, 3, expect.closeTo(2 + 0.5 * logRowsOf(9), 5), 1]);
  foldCalibration(matrix, counts, inverseOf(calibration));
  expect(state()).toEqual([3, 3, expect.closeTo(1, 5), 1]);
});
