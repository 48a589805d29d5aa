import { expect, test } from 'vitest';
import { buildDataset, Classifier } from 'lshnet';
import { prepareData } from '../../../src/classifier/fitting/fit-data.js';
import { DEFAULT_TEXT_SETTINGS } from '../../../src/data/text-features.js';
import { finish } from '../../../src/runtime/steps.js';

const rows = [
  { text: 'a', labels: ['x'], votes: 2 },
  { text: 'b', labels: ['y'], votes: 0.5 },
];
const dataset = buildDataset(rows, DEFAULT_TEXT_SETTINGS);

test("weights come from a field or an array, and the caller's dataset stays as it was", () => {
  for (const [data, weights] of [
    [rows.values(), 'votes'],
    [rows, [2, 0.5]],
    [dataset, Float64Array.of(2, 0.5)],
  ])
    expect([...finish(prepareData(data, { weights, threads: 1 }, 1)).dataset.weights]).toEqual([2, 0.5]);
  expect(dataset.weights).toBeUndefined();
});

test.each([
  [rows, [1, -1], /rows\[1\]: a weight .* got -1/],
  [rows, 'other', /rows\[0\]: .*has none/],
  [rows, [1], /each of the 2 rows, got 1/],
  [rows, 3, /an array of numbers/],
  [dataset, 'votes', /readDataset/],
])('refusal %# names the cause', (data, weights, message) =>
  expect(Classifier.fit(data, { weights, threads: 1 })).rejects.toThrow(message),
);
