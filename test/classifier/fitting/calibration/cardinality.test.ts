import { expect, test } from 'vitest';
import { cardinalityOf } from '../../../../src/classifier/fitting/calibration/cardinality.js';

const source = { labelStarts: Uint32Array.of(0, 1, 2, 4, 6), labelIds: Uint32Array.of(0, 0, 1, 2, 0, 3) };

test('labels that come in crowds have more cardinality than those that come alone, and an unseen label has the usual', () => {
  const half = Math.LN2 / 2;
  expect([...cardinalityOf({ source, rows: Uint32Array.of(0, 1, 2) }, 4)]).toEqual(
    [(-2 * half) / 4, half / 3, half / 3, 0].map((value) => expect.closeTo(value, 6)),
  );
});

test('rows of one size give no label any cardinality', () => {
  for (const rows of [Uint32Array.of(0, 1), Uint32Array.of(2, 3)]) {
    expect([...cardinalityOf({ source, rows }, 4)]).toEqual(Array(4).fill(expect.closeTo(0, 6)));
  }
});
