import { describe, expect, test } from 'vitest';
import { Adagrad } from '../../src/weights/adagrad.js';
import { FullSoftmax } from '../../src/layers/full-softmax.js';
import { Matrix } from '../../src/weights/matrix.js';
import { SampledSoftmax } from '../../src/layers/sampled-softmax.js';
import { resolveSampler } from '../../src/layers/samplers/built-in.js';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { Random } from '../../src/runtime/random.js';

const NEURONS = 41;
const WIDTH = 5;
const TRUTHS = [[3], [0, 40, 7], [7, 8]];
const LABELS = { labelStarts: Uint32Array.of(0, 1, 4, 6), labelIds: Uint32Array.from(TRUTHS.flat()) };
const ROWS = [0, 1, 2];
/** With a huge accumulator and a rate to match, a step is the plain gradient. */
const PLAIN_STEPS = { rate: 1e4, biasRate: 1e4, decay: 0, damping: 1e8 };

function layerOf({ simd = true, sampler, negatives, floor = 0 } = {}) {
  const workspace = createCoreWorkspace({ simd }),
    random = new Random(1),
    matrix = new Matrix(workspace, NEURONS, WIDTH, true);
  const vectors = new Matrix(workspace, ROWS.length, WIDTH, false);
  const rowsOf = (part) => Array.from({ length: part.count }, (_, id) => part.row(id));
  const optimizer = new Adagrad(matrix, PLAIN_STEPS),
    labelCounts = Array.from({ length: NEURONS }, (_, id) => 1 + (id % 7));
  const loss = sampler
    ? Object.assign(
        new SampledSoftmax(optimizer, { sampler: resolveSampler(sampler), negatives, labelCounts, seed: 1 }),
        { gradientFloor: floor },
      )
    : new FullSoftmax(optimizer);
  const parameters = [...rowsOf(matrix), matrix.biases.view];
  for (const array of [...parameters, ...rowsOf(vectors)]) array.set(array.map(() => 0.6 * random.gaussian()));
  const flat = (arrays) => arrays.flatMap((array) => [...array]);
  return {
    loss,
    matrix,
    parameters,
    inputs: rowsOf(vectors),
    summedLoss: (step = 0) => {
      loss.forward(
        { vectors: vectors.weights.pointer, rows: ROWS.length },
        { step, truth: { labels: LABELS, chosen: ROWS } },
      );
      return ROWS.length * loss.meanLoss;
    },
    inputGradients() {
      const first = loss.backward() / 4;
      return flat(ROWS.map((row) => workspace.heap.f32.subarray(first + row * matrix.stride).subarray(0, WIDTH)));
    },
    parameterGradients() {
      const before = flat(parameters);
      loss.update();
      return flat(parameters).map((value, at) => before[at] - value);
    },
  };
}

function finiteDifferences(arrays, lossNow) {
  return arrays.flatMap((array) =>
    Array.from(array, (value, at) => {
      const [above, below] = [0.01, -0.01].map((nudge) => {
        array[at] = value + nudge;
        return lossNow();
      });
      array[at] = value;
      return (above - below) / 0.02;
    }),
  );
}

const largestGap = (a, b) => Math.max(...a.map((value, at) => Math.abs(value - b[at])));

describe.each([true, false])('SIMD %s', (simd) => {
  test('the full loss is its formula', () => {
    const { matrix, inputs, summedLoss } = layerOf({ simd });
    const byHand = TRUTHS.flatMap((truth, row) => {
      const terms = Array.from(matrix.biases.view, (bias, id) =>
        Math.exp(matrix.row(id).reduce((sum, weight, at) => sum + weight * inputs[row][at], bias)),
      );
      const others = terms.filter((_, id) => !truth.includes(id)).reduce((sum, term) => sum + term);
      return truth.map((id) => -Math.log(terms[id] / (terms[id] + others)) / Math.sqrt(truth.length));
    });
    expect(summedLoss()).toBeCloseTo(
      byHand.reduce((sum, term) => sum + term),
      4,
    );
  });

  test.each([undefined, 'frequency'])('gradients match finite differences (sampler %s)', (sampler) => {
    const layer = layerOf({ simd, sampler, negatives: 12 });
    const [forInputs, forParameters] = [layer.inputs, layer.parameters].map((arrays) =>
      finiteDifferences(arrays, layer.summedLoss),
    );
    layer.summedLoss();
    expect(Math.max(...forParameters)).toBeGreaterThan(0.1);
    expect(largestGap(layer.inputGradients(), forInputs)).toBeLessThan(2e-3);
    expect(largestGap(layer.parameterGradients(), forParameters)).toBeLessThan(2e-3);
  });

  test.each([
    ['a tail of every neuron', 'uniform'],
    ['picks of every neuron', { ...resolveSampler('exact'), picks: (budget) => budget }],
    ['tables that retrieve every neuron', { ...resolveSampler('lsh'), picks: (budget) => budget }],
  ])('%s gives the full softmax', (_, sampler) => {
    const full = layerOf({ simd }),
      sampled = layerOf({ simd, sampler, negatives: NEURONS });
    expect(sampled.summedLoss()).toBeCloseTo(full.summedLoss(), 4);
    expect(largestGap(sampled.inputGradients(), full.inputGradients())).toBeLessThan(1e-4);
    expect(largestGap(sampled.parameterGradients(), full.parameterGradients())).toBeLessThan(1e-4);
  });
});

function meanOverSteps(layer, steps, measure) {
  const all = Array.from({ length: steps }, (_, step) => measure(layer.summedLoss(step)));
  return all[0].map((_, at) => all.reduce((sum, values) => sum + values[at], 0) / steps);
}

test('the gradient floor adds no bias', () => {
  const full = layerOf(),
    floored = layerOf({ sampler: 'uniform', negatives: NEURONS, floor: 0.1 });
  full.summedLoss();
  floored.summedLoss();
  expect(largestGap(floored.inputGradients(), full.inputGradients())).toBeGreaterThan(0.05);
  expect(largestGap(meanOverSteps(floored, 2000, floored.inputGradients), full.inputGradients())).toBeLessThan(0.02);
});

test.each(['uniform', 'frequency', 'exact', 'lsh'])('half of the neurons, by %s, stand for them all', (sampler) => {
  const layer = layerOf({ sampler, negatives: 20 });
  // Without the tail's correction, the loss would be about 2.5 lower.
  expect(Math.abs(meanOverSteps(layer, 300, (loss) => [loss])[0] - layerOf().summedLoss())).toBeLessThan(0.4);
  expect(layer.loss.activeNeurons).toBe(22);
});
