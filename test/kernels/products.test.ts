import { expect, test } from 'vitest';
import { ADAGRAD_FIELDS } from '../../src/kernels/core/adagrad-record.js';
import { coreKernels } from '../../src/kernels/core/index.js';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { expectTwinsToAgree, floats, junk, oneOf, positives, randomLists, runKernel, words } from './twins.js';

function shapeOf(random) {
  const rows = 1 + random.below(11),
    neurons = 1 + random.below(45),
    stride = oneOf(random, [16, 48, 80, 256]);
  return {
    rows,
    neurons,
    stride,
    matrix: floats(random, neurons * stride, 0.2),
    vectors: floats(random, rows * stride),
  };
}

const maybe = (random, array) => (random.below(3) === 0 ? 0 : array);
const bytesOf = (random, length) => Int8Array.from({ length }, () => random.below(255) - 127);
const scalesOf = (random, length) => positives(random, length).map((scale) => scale / 1000);

const updateOf = (random, { neurons, stride, matrix }) => ({
  matrix,
  biases: maybe(random, floats(random, neurons)),
  accumulators: positives(random, neurons),
  drifts: maybe(random, positives(random, neurons)),
  stride,
  rate: 0.75,
  biasRate: 0.125,
  decay: oneOf(random, [0, 0.0625]),
});

test('every kernel has a twin of its name', () => {
  const { kernels, heap } = createCoreWorkspace();
  expect(Object.keys(kernels).sort()).toEqual(Object.keys(coreKernels.plain(heap)).sort());
});

test('sumRows', () =>
  expectTwinsToAgree('sumRows', (random) => {
    const { rows, neurons, stride, matrix } = shapeOf(random);
    const lists = randomLists(random, rows, neurons + 40, { most: 40 });
    return { count: rows, scratch: 128, args: { ...lists, matrix, neurons, stride, sums: junk(rows * stride) } };
  }));

test('scoreListed', () =>
  expectTwinsToAgree('scoreListed', (random) => {
    const { rows, neurons, stride, matrix, vectors } = shapeOf(random),
      biases = maybe(random, floats(random, neurons));
    return {
      count: rows,
      scratch: 16,
      args: { ...randomLists(random, rows, neurons), matrix, biases, stride, vectors },
    };
  }));

test('scoreShared', () =>
  expectTwinsToAgree('scoreShared', (random) => {
    const { rows, neurons, stride, matrix, vectors } = shapeOf(random),
      biases = maybe(random, floats(random, neurons));
    const chosen = maybe(random, words(random, 1 + random.below(9), neurons)),
      count = chosen ? chosen.length : neurons;
    return {
      count,
      scratch: 80,
      args: { chosen, count, matrix, biases, stride, vectors, rows, scores: junk(rows * count) },
    };
  }));

test('sumAllRows', () =>
  expectTwinsToAgree('sumAllRows', (random) => {
    const { rows, neurons, stride, matrix } = shapeOf(random);
    return {
      count: rows,
      args: { factors: floats(random, rows * neurons), neurons, matrix, stride, sums: junk(rows * stride) },
    };
  }));

test('updateCrowded', () =>
  expectTwinsToAgree('updateCrowded', (random) => {
    const shape = shapeOf(random),
      { rows, neurons, stride, vectors } = shape,
      lists = randomLists(random, rows, neurons + 3);
    const scratch = 64 * stride + 8 * neurons + 8 * lists.ids.length + 160;
    return {
      count: neurons,
      scratch,
      fields: ADAGRAD_FIELDS,
      args: { ...lists, rows, vectors, ...updateOf(random, shape) },
    };
  }));

test('rectifyListed', () =>
  expectTwinsToAgree('rectifyListed', (random) => {
    const { rows, neurons } = shapeOf(random),
      lists = randomLists(random, rows, neurons);
    return {
      count: rows,
      args: { ...lists, slopes: junk(lists.ids.length), marks: maybe(random, new Uint8Array(neurons)) },
    };
  }));

test('shiftBiases', () =>
  expectTwinsToAgree('shiftBiases', (random) => {
    const { rows, neurons } = shapeOf(random),
      lists = randomLists(random, rows, neurons);
    return {
      count: rows,
      args: {
        ...lists,
        factors: floats(random, rows),
        rate: 0.5,
        accumulators: positives(random, neurons),
        biases: floats(random, neurons),
      },
    };
  }));

test('updateListed', () =>
  expectTwinsToAgree('updateListed', (random) => {
    const shape = shapeOf(random),
      { rows, neurons, stride, vectors } = shape,
      parts = 1 + random.below(4);
    const lists = randomLists(random, rows, neurons + 3);
    return {
      count: parts,
      scratch: 4 * stride + 12 * rows + 16 * lists.ids.length + 16,
      fields: ADAGRAD_FIELDS,
      args: { parts, ...lists, rows, vectors, heads: new Uint32Array(neurons), neurons, ...updateOf(random, shape) },
    };
  }));

test('updateAll', () =>
  expectTwinsToAgree('updateAll', (random) => {
    const shape = shapeOf(random),
      { rows, neurons, stride, vectors } = shape;
    return {
      count: neurons,
      scratch: 16 * stride + 16 * rows,
      fields: ADAGRAD_FIELDS,
      args: { factors: floats(random, rows * neurons), neurons, rows, vectors, ...updateOf(random, shape) },
    };
  }));

test('an Adagrad step follows its formula', () => {
  const vectors = new Float32Array(16),
    matrix = new Float32Array(16).fill(1);
  vectors.set([3, 4]);
  const args = {
    factors: Float32Array.of(2),
    neurons: 1,
    rows: 1,
    vectors,
    matrix,
    biases: Float32Array.of(1),
    accumulators: Float32Array.of(300),
    drifts: Float32Array.of(0),
    stride: 16,
    rate: 0.5,
    biasRate: 5,
    decay: 0.5,
  };
  // g = (6, 8), so the accumulator becomes 400, and the decay keeps 1 − 0.5 × 10 / 20 of each weight.
  const after = runKernel('updateAll', { count: 1, scratch: 272, fields: ADAGRAD_FIELDS, args });
  expect([...after.matrix.slice(0, 3), after.biases[0], after.accumulators[0], after.drifts[0]]).toEqual(
    [0.6, 0.55, 0.75, 0.5, 400, 0.0625].map((value) => expect.closeTo(value, 5)),
  );
});

test('dropOut', () =>
  expectTwinsToAgree('dropOut', (random) => {
    const { rows, stride, vectors } = shapeOf(random);
    return { count: rows, args: { vectors, stride, rate: oneOf(random, [0, 0.1, 0.25, 0.9]), seed: random.uint32() } };
  }));

test.each([0.1, 0.25, 0.9])('dropOut at %f drops that share, and keeps the mean', (rate) => {
  const { vectors } = runKernel('dropOut', {
    count: 1000,
    args: { vectors: new Float32Array(256_000).fill(1), stride: 256, rate, seed: 1 },
  });
  expect(Math.abs(vectors.filter((value) => value === 0).length / vectors.length - rate)).toBeLessThan(0.006);
  expect(Math.abs(vectors.reduce((sum, value) => sum + value) / vectors.length - 1)).toBeLessThan(0.04);
});

test('blend', () =>
  expectTwinsToAgree('blend', (random) => {
    const count = 1 + random.below(40);
    return {
      count,
      args: { target: floats(random, count), source: floats(random, count), share: oneOf(random, [0.3, 1]) },
    };
  }));

test('addToEach', () =>
  expectTwinsToAgree('addToEach', (random) => {
    const count = 1 + random.below(40);
    return { count, args: { values: floats(random, count), step: oneOf(random, [-2.5, 0.25]) } };
  }));

test('sumRowsInt8', () =>
  expectTwinsToAgree('sumRowsInt8', (random) => {
    const { rows, neurons, stride } = shapeOf(random),
      matrix = bytesOf(random, neurons * stride);
    return {
      count: rows,
      args: {
        ...randomLists(random, rows, neurons + 3),
        matrix,
        neurons,
        scales: scalesOf(random, neurons),
        stride,
        sums: junk(rows * stride),
      },
    };
  }));

// WASM rounds the query to 12 bits, and the twins do not.
const ROUNDED = { tolerance: 3e-3 };

test('scoreListedInt8', () =>
  expectTwinsToAgree(
    'scoreListedInt8',
    (random) => {
      const { rows, neurons, stride, vectors } = shapeOf(random),
        matrix = bytesOf(random, neurons * stride);
      return {
        count: rows,
        scratch: 2 * stride + 16,
        args: {
          ...randomLists(random, rows, neurons),
          matrix,
          scales: scalesOf(random, neurons),
          biases: floats(random, neurons),
          stride,
          vectors,
        },
      };
    },
    ROUNDED,
  ));

test('scoreAllInt8', () =>
  expectTwinsToAgree(
    'scoreAllInt8',
    (random) => {
      const rows = 1 + random.below(3),
        count = oneOf(random, [1, 7, 1027]),
        stride = oneOf(random, [16, 48]);
      const vectors = floats(random, rows * stride).fill(0, 0, random.below(2) * stride),
        matrix = bytesOf(random, count * stride);
      return {
        count,
        scratch: 2 * stride + 16,
        args: {
          count,
          matrix,
          scales: scalesOf(random, count),
          biases: floats(random, count),
          stride,
          vectors,
          rows,
          scores: junk(rows * count),
        },
      };
    },
    ROUNDED,
  ));

test('the widest int8 product does not overflow', () => {
  const stride = 8192;
  const { scores } = runKernel('scoreAllInt8', {
    count: 1,
    scratch: 2 * stride + 16,
    args: {
      count: 1,
      matrix: new Int8Array(stride).fill(127),
      scales: Float32Array.of(1),
      biases: Float32Array.of(0),
      stride,
      vectors: new Float32Array(stride).fill(1),
      rows: 1,
      scores: junk(1),
    },
  });
  expect(scores[0] / (127 * stride)).toBeCloseTo(1, 5);
});
