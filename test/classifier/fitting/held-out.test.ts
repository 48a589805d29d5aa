import { expect, test } from 'vitest';
import { RELEASE_POLICY } from '../../../src/classifier/features/feature-policy.js';
import { prepareData } from '../../../src/classifier/fitting/fit-data.js';
import { Random } from '../../../src/runtime/random.js';
import { finish } from '../../../src/runtime/steps.js';

const GROUP = 4;
const rowsOf = (labelOf) =>
  Array.from({ length: 2000 }, (_, row) => {
    const group = Math.floor(row / GROUP);
    return {
      labels: [labelOf(row)],
      features: { [`a${group}`]: 1, [`b${group}`]: 1, [`c${group}`]: 1, [`kind${row % GROUP}`]: 1 },
    };
  });
const siblings = rowsOf((row) => `l${row % 7}`);

/** The share of the held-out rows that have a sibling among the training rows. */
function leakedShare(rows, policy?) {
  const { heldOut, training } = finish(prepareData(rows, { threads: 1 }, 1, undefined, policy));
  expect([...heldOut.rows, ...training.rows].sort((a, b) => a - b)).toEqual([...rows.keys()]);
  expect(heldOut.rows).toHaveLength(300);
  const originOf = (row) => Object.keys(rows[row].features)[0];
  const learnt = new Set(Array.from(training.rows, originOf));
  return heldOut.rows.filter((row) => learnt.has(originOf(row))).length / heldOut.rows.length;
}

test('neighbouring rows that are alike are held out together', () => {
  expect(leakedShare(siblings)).toBeLessThan(0.02);
});

test.each([
  ['a shuffled file', new Random(1).shuffle(siblings.slice()), undefined],
  ['a file sorted by label', rowsOf((row) => `l${Math.floor(row / GROUP)}`), undefined],
  ['a run of the first release', siblings, () => RELEASE_POLICY],
])('in %s they are held out singly', (_, rows, policy) => {
  expect(leakedShare(rows, policy)).toBeGreaterThan(0.9);
});
