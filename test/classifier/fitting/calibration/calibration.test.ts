import { expect, test } from 'vitest';
import { logRowsOf } from '../../../../src/weights/row-source.js';
import { Matrix } from '../../../../src/weights/matrix.js';
import { Choices, fitScale, fitSoftmax } from '../../../../src/classifier/fitting/calibration/softmax-regression.js';
import { createCoreWorkspace } from '../../../../src/runtime/core-workspace.js';
import { Random } from '../../../../src/runtime/random.js';
import { finish } from '../../../../src/runtime/steps.js';
import { expectTwinsToAgree, floats, junk, oneOf, words } from '../../../kernels/twins.js';
import { foldScoring, unfoldCalibration } from '../../../../src/classifier/fitting/calibration/scoring.js';

const ZEROS = [0, 0, 0];
const pad = (terms, filler = 0) => [...terms, filler, filler, filler].slice(0, 4);

/** Each row is `{ terms, offsets, right }`, with a list of terms for each choice. */
function choicesOf(rows) {
  const choices = new Choices(createCoreWorkspace(), 4, rows.length, 8 * rows.length);
  for (const { terms, offsets, right } of rows) {
    choices.terms.view.set(
      terms.flatMap((own) => pad(own)),
      4 * choices.nextPlace,
    );
    choices.offsets.view.set(offsets, choices.nextPlace);
    choices.addRow(terms.length, right);
  }
  return choices;
}

test('fitSoftmax and fitScale find the weights that drew the right choices', () => {
  const random = new Random(1);
  const choices = choicesOf(
    Array.from({ length: 6000 }, () => {
      const drawn = Array.from({ length: 8 }, () => {
        const [a, b, offset] = [random.gaussian(), random.gaussian(), random.uniform()];
        return { terms: [a, b], offset, race: offset + 2 * a - 0.5 * b - Math.log(-Math.log(random.uniform())) };
      }).sort((one, other) => other.race - one.race);
      return { terms: drawn.map(({ terms }) => terms), offsets: drawn.map(({ offset }) => offset), right: 1 };
    }),
  );
  const ridge = pad([0.01, 0.01], 1);
  expect(finish(fitSoftmax(choices, pad([1]), ridge, 'each')).weights).toEqual([
    expect.closeTo(2, 1),
    expect.closeTo(-0.5, 1),
    0,
    0,
  ]);
  expect(finish(fitScale(choices, pad([4, -1])))).toBeCloseTo(0.5, 1);
  expect(finish(fitSoftmax(choicesOf([]), pad([1]), ridge, 'each')).weights).toEqual([1, ...ZEROS]);
});

test('softmaxMoments', () =>
  expectTwinsToAgree(
    'softmaxMoments',
    (random) => {
      const [rows, size, blocks] = [7, oneOf(random, [4, 20]), 3];
      const starts = new Uint32Array(rows + 1);
      for (let row = 0; row < rows; row++) starts[row + 1] = starts[row] + 3 + random.below(9);
      const args = {
        rowsPerBlock: 3,
        rows,
        starts,
        rightCounts: words(random, rows, 3).map((count) => count + 1),
        terms: floats(random, starts[rows] * size),
        offsets: floats(random, starts[rows]),
        size,
        weights: floats(random, size, 0.5),
        any: random.below(2),
        results: junk(blocks * size * (size + 2)),
      };
      return { count: blocks, scratch: 8 * size + 48, args };
    },
    { tolerance: 1e-4 },
  ));

test('aiming at any target follows the one that a term can find, and is not held back by the others', () => {
  // The first choice is right and stands out; the second is right too, and looks the worst of all.
  const choices = choicesOf(Array(10).fill({ terms: [[1], [-1], [0], [0]], offsets: [0, ...ZEROS], right: 2 }));
  const lossAt = (weight) => Math.log(1 + 1 / Math.cosh(weight)) + (weight - 0.5) ** 2 / 20;
  expect(finish(fitSoftmax(choices, pad([0.5]), pad([1], 1), 'each')).weights[0]).toBeLessThan(0.1);
  const {
    weights: [weight],
    loss,
  } = finish(fitSoftmax(choices, pad([0.5]), pad([1], 1), 'any'));
  expect(loss).toBeCloseTo(lossAt(weight), 4);
  expect(loss).toBeCloseTo(Math.min(...Array.from({ length: 500 }, (_, step) => lossAt(step / 100))), 2);
  expect(weight).toBeGreaterThan(1.5);
});

test('folding changes only the neurons that have a count, and its inverse undoes it', () => {
  const matrix = new Matrix(createCoreWorkspace(), 2, 1, true),
    calibration = { scale: 2, frequencyWeight: 0.5 },
    counts = Float32Array.of(9);
  const state = () => [matrix.row(0)[0], matrix.row(1)[0], ...matrix.biases.view];
  matrix.weights.view.fill(3);
  matrix.biases.view.fill(1);
  foldScoring(matrix, counts, { calibration });
  expect(state()).toEqual([6, 3, expect.closeTo(2 + 0.5 * logRowsOf(9), 5), 1]);
  unfoldCalibration(matrix, counts, calibration);
  expect(state()).toEqual([3, 3, expect.closeTo(1, 5), 1]);
});
