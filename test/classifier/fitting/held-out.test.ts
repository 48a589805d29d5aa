import { expect, test } from 'vitest';
import { prepareData } from '../../../src/classifier/fitting/fit-data.js';
import { Random } from '../../../src/runtime/random.js';
import { finish } from '../../../src/runtime/steps.js';

const random = new Random(1);
const word = () => `w${random.below(5000)}`;
const originals = Array.from({ length: 1500 }, (_, origin) => ({
  origin,
  text: Array.from({ length: 8 }, word).join(' '),
  labels: [`l${origin % 20}`],
}));
const times = (count, rowsOf) => random.shuffle(Array.from({ length: count }, rowsOf).flat());
const edited = () =>
  originals.map((row) => ({ ...row, text: row.text.split(' ').with(random.below(8), word()).join(' ') }));
const prepare = (rows, options = {}) => finish(prepareData(rows, { threads: 1, ...options }, 1));

/** The share of the validation rows that have a row of the same origin among the training rows. */
function leakedShare(rows, { validation, training }) {
  const learnt = new Set(Array.from(training.rows, (row) => rows[row].origin));
  return validation.rows.filter((row) => learnt.has(rows[row].origin)).length / validation.rows.length;
}

test('copies are learnt once, and counted', () => {
  const data = prepare(times(10, () => originals));
  expect(data.all.rows).toHaveLength(1500);
  expect(data.all.source.weights).toBeUndefined();
  expect(data.repeats).toMatchObject({ copies: 13_500, disagreeing: 0, recurs: false });
});

test('rows with one input and other labels are counted, and held out together', () => {
  const rows = [...originals, ...originals.slice(0, 600).map((row) => ({ ...row, labels: ['other'] }))];
  const data = prepare(rows);
  expect(data.repeats).toMatchObject({ copies: 600, disagreeing: 600, recurs: false });
  expect(leakedShare(rows, data)).toBe(0);
});

test('near copies are held out together, wherever they lie', () => {
  const rows = times(4, edited);
  const data = prepare(rows);
  expect(leakedShare(rows, data)).toBeLessThan(0.03);
  expect(data.repeats.nearCopyShare).toBeGreaterThan(0.95);
  expect([...data.heldOut.rows, ...data.training.rows].sort()).toEqual([...data.all.rows].sort());
});

test('inputs that recur by nature stay observations of their own, also in a file that was copied', () => {
  const rows = originals.map(() => originals[Math.floor(300 ** random.uniform())]);
  for (const data of [prepare(rows), prepare(times(3, () => rows))]) {
    expect(data.repeats.recurs).toBe(true);
    expect(data.all.rows).toHaveLength(1500);
  }
});

test('a heavy row is validated on once, and cannot drown the others', () => {
  const { validation, all } = prepare(originals, { weights: originals.map((_, row) => (row % 101 === 0 ? 100 : 1)) });
  expect(new Set(validation.rows).size).toBe(validation.rows.length);
  const ratio = all.source.weights[0] / all.source.weights[1];
  expect(ratio).toBeGreaterThan(3);
  expect(ratio).toBeLessThan(5);
});

test('weights that favour a whole label, or one of two answers to the same input, keep their proportions', () => {
  const byLabel = prepare(originals, { weights: originals.map(({ labels }) => (labels[0] === 'l0' ? 20 : 1)) });
  expect(byLabel.all.source.weights[0] / byLabel.all.source.weights[1]).toBeCloseTo(20, -0.5);
  const rows = [{ ...originals[0], labels: ['other'] }, ...originals];
  const { weights } = prepare(rows, { weights: rows.map((_, row) => [90, 10][row] ?? 1) }).all.source;
  expect(weights[0] / weights[1]).toBeCloseTo(9);
});

test('a small file is cross-validated: each row once', () => {
  const { validation, otherFolds } = prepare(originals.slice(0, 100));
  const validated = [validation, ...otherFolds.map((fold) => fold.validation)].flatMap(({ rows }) => [...rows]);
  expect(validated.sort((a, b) => a - b)).toEqual([...Array(100).keys()]);
});

test('validation rows that are copies of training rows get a warning', () => {
  const warnings = [];
  const options = { onWarning: (message) => warnings.push(message) };
  prepare(originals.slice(0, 1000), { ...options, validation: originals.slice(1000) });
  prepare(originals.slice(0, 1000), { ...options, validation: originals.slice(900, 1100) });
  expect(warnings).toEqual([expect.stringMatching(/^50% of the validation rows are copies/)]);
});
