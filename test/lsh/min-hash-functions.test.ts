import { minHash } from 'lshnet/lsh';
import { expect, test } from 'vitest';
import { drawForSmallSets } from '../../src/lsh/families/min-hash-functions.js';

test.each([[[]], [[7]], [[0, 262_143, 99, 5, 2 ** 40]]])('the plain functions are those of minHash: %j', (set) => {
  const [plain, fast] = [drawForSmallSets(60, 3), minHash().draw(60, 3)].map((functions) => {
    const values = new Uint32Array(60);
    functions.hash(set, values);
    return values;
  });
  expect(plain).toEqual(fast);
});
