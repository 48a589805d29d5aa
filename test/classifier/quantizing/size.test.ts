import { expect, test } from 'vitest';
import { parseSize } from '../../../src/classifier/quantizing/size.js';

test.each([
  ['20MB', 2e7],
  ['20 MB', 2e7],
  ['20mb', 2e7],
  ['20M', 2e7],
  ['4.1MB', 4_100_000],
  ['500kB', 5e5],
  ['1GB', 1e9],
  ['2MiB', 2 ** 21],
  ['12345', 12_345],
  ['900 B', 900],
  [12_345.5, 12_345],
])('%s is %i bytes', (size, bytes) => expect(parseSize(size)).toBe(bytes));

test.each(['', 'MB', '-1MB', '0', '20 furlongs', '1,5MB', NaN, Infinity, -5, null, {}])('%s is no size', (size) => {
  expect(() => parseSize(size)).toThrow(/size must be a number of bytes/);
});
