import type { PackedBits } from './packed-matrix.js';

/** By bits: the best even step for rounding a standard normal value, and the variance that it loses (Max 1960). */
const STEPS = { 1: 1.596, 2: 0.9957, 4: 0.3352, 8: Infinity };
export const ROUNDING_LOSS = { 0: 1, 1: 0.3634, 2: 0.1188, 4: 0.0115, 8: 0.0001 };

/** Adds the codes of `row` to zeroed `bytes` from `at` on, and returns the scale under which they fit it best. */
export function packRow(row: Float32Array, bits: PackedBits, bytes: Uint8Array, at: number): number {
  const { length } = row;
  let squares = 0;
  let largest = 1e-30;
  for (let place = 0; place < length; place++) {
    squares += row[place] * row[place];
    if (Math.abs(row[place]) > largest) largest = Math.abs(row[place]);
  }
  const most = (1 << bits) - 1;
  const middle = most / 2;
  const perStep = 1 / Math.min(STEPS[bits] * Math.sqrt(squares / length + 1e-60), largest / middle);
  const half = middle + 0.5;
  let agreement = 0;
  let codeSquares = 0;
  for (let place = 0, bit = 0; place < length; place++, bit += bits) {
    let code = (row[place] * perStep + half) | 0;
    // Clamps without a branch, which would be mispredicted.
    code &= ~(code >> 31);
    code = (code | ((most - code) >> 31)) & most;
    bytes[at + (bit >> 3)] |= code << (bit & 7);
    agreement += (code - middle) * row[place];
    codeSquares += (code - middle) * (code - middle);
  }
  return ((most + 1) * agreement) / codeSquares;
}
