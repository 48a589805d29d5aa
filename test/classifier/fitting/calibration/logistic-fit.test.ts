import { expect, test } from 'vitest';
import { linearModel, logOddsOf, sigmoid } from '../../../../src/classifier/model/logistic.js';
import {
  addGradient,
  Examples,
  fitHidden,
  fitLinear,
  refitRidge,
} from '../../../../src/classifier/fitting/calibration/logistic-fit.js';
import { Random } from '../../../../src/runtime/random.js';
import { finish } from '../../../../src/runtime/steps.js';

function examplesOf(logOdds: (x: number, y: number) => number): Examples {
  const random = new Random(1),
    examples = new Examples(2);
  for (let count = 0; count < 6000; count++) {
    const [x, y] = [random.gaussian(), 10 + 3 * random.gaussian()];
    examples.add(Float32Array.of(x, y), sigmoid(logOdds(x, y)));
  }
  return examples;
}

test('a linear fit finds the weights that made the data, and without data keeps its prior', () => {
  const prior = linearModel(2, { 0: 1 });
  const { weights } = finish(
    fitLinear(
      examplesOf((x, y) => 2 * x - 0.5 * y + 4),
      prior,
      0.01,
    ),
  );
  expect([...weights]).toEqual([2, -0.5, 4].map((weight) => expect.closeTo(weight, 1)));
  expect(finish(fitLinear(new Examples(2), prior))).toEqual(prior);
});

test('a ridge chosen from the examples lets a strong term on a small scale have its weight', () => {
  const random = new Random(3),
    examples = new Examples(1),
    prior = linearModel(1, {});
  for (let count = 0; count < 400; count++) {
    const term = 0.1 * random.gaussian();
    examples.add(Float32Array.of(term), sigmoid(12 * term));
  }
  const usual = finish(fitLinear(examples, prior));
  expect(usual.weights[0]).toBeLessThan(6);
  expect(finish(refitRidge(examples, prior, usual)).weights[0]).toBeGreaterThan(10.5);
});

test('hidden units learn a bend, on terms of any scale', () => {
  const examples = examplesOf((x, y) => 2 * Math.abs(x) - (y - 10) / 3 - 2);
  const model = finish(fitHidden(examples, finish(fitLinear(examples, linearModel(2, {}))), 8, 20, 1));
  for (const [x, y, logOdds] of [
    [-1.5, 10, 1],
    [0.2, 10, -1.6],
    [1.5, 13, 0],
  ])
    expect(Math.abs(logOddsOf(model, Float32Array.of(x, y)) - logOdds)).toBeLessThan(0.3);
});

test('the gradient is that of finite differences', () => {
  const random = new Random(2),
    values = Float32Array.of(0.5, -1, 2);
  const weights = new Float32Array(4 + 4 * 5).map(() => random.gaussian() / 2),
    gradient = new Float64Array(weights.length);
  addGradient({ terms: 3, weights }, values, 1, gradient, new Float64Array(4));
  const lossAt = (at: number, shift: number): number =>
    -Math.log(sigmoid(logOddsOf({ terms: 3, weights: weights.with(at, weights[at] + shift) }, values)));
  gradient.forEach((slope, at) => expect(slope).toBeCloseTo((lossAt(at, 1e-3) - lossAt(at, -1e-3)) / 2e-3, 3));
});
