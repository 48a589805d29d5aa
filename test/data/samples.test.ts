import { expect, test } from 'vitest';
import { readDataset } from '../../src/node/read-data.js';
import { sharedPath } from '../support/paths.js';

const folder = sharedPath('data');

// Σ (row + 1)(label + 1) and Σ (row + 1)(id + 1) × value, over what scikit-learn's load_svmlight_file
// (multilabel, zero_based) reads; for the XC files, over what napkinXC's load_libsvm_file reads.
test.skipIf(!folder).each([
  ['samples/scikit-learn/svmlight_classification.txt', 4, 40, 148148148500],
  ['samples/scikit-learn/svmlight_multilabel.txt', 4, 29, 3143.8],
  ['samples/svmlight-loader/svmlight_classification.txt', 3, 20, 1609.3],
  ['samples/napkinxc/yeast_train.txt', 1500, 35593283, -179806.4497],
  ['samples/napkinxc/yeast_test.txt', 917, 13152190, -316393.4866],
  ['bibtex/test.txt', 2515, 648397641, 209023726000],
  ['delicious/test.txt', 3185, 50181310788, 21997005410],
])('%s reads as in other tools', async (name, rowCount, labelSum, featureSum) => {
  const { rows, labelNames, featureKeys } = await readDataset(`${folder}/${name}`);
  const sum = (starts, term) => {
    let total = 0;
    for (let row = 0; row < rowCount; row++)
      for (let at = starts[row]; at < starts[row + 1]; at++) total += (row + 1) * term(at);
    return total;
  };
  expect(rows.labelStarts).toHaveLength(rowCount + 1);
  expect(sum(rows.labelStarts, (at) => Number(labelNames[rows.labelIds[at]]) + 1)).toBe(labelSum);
  expect(
    sum(rows.featureStarts, (at) => (featureKeys[rows.featureIds[at]] + 1) * rows.featureValues[at]) / featureSum,
  ).toBeCloseTo(1, 6);
});

test.skipIf(!folder)('what scikit-learn refuses is refused', async () => {
  await expect(readDataset(`${folder}/samples/svmlight-loader/svmlight_invalid.txt`)).rejects.toThrow(
    /line 1.*"python"/,
  );
});
