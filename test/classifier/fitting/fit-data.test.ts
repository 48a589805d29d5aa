import { expect, test } from 'vitest';
import { prepareData } from '../../../src/classifier/fitting/fit-data.js';
import { buildDataset } from '../../../src/data/dataset.js';
import { DEFAULT_TEXT_SETTINGS } from '../../../src/data/text-features.js';
import { Classifier } from '../../../src/index.js';

const rowOf = (row) => ({ text: `word${row % 500} and more`, labels: [row % 10] });

test('a signal stops a run that is still taking its rows', async () => {
  const controller = new AbortController();
  function* endless() {
    setTimeout(() => controller.abort(new Error('enough')));
    for (let row = 0; row < 5e6; row++) yield rowOf(row);
    throw new Error('the timer never had its turn');
  }
  await expect(Classifier.fit(endless(), { threads: 1, signal: controller.signal })).rejects.toThrow('enough');
});

test('more rows take more steps, not longer ones', () => {
  const stepsFor = (rows) =>
    [
      ...prepareData(
        buildDataset(
          Array.from({ length: rows }, (_, row) => rowOf(row)),
          DEFAULT_TEXT_SETTINGS,
        ),
        { threads: 1 },
        1,
      ),
    ].length;
  expect(stepsFor(41_000) - stepsFor(1000)).toBeGreaterThan(40);
});
