import type { Views } from '../module.js';

/**
 * TF-IDF: turns each count n into (1 + ln n) × its feature's weight, and scales each list to length 1. Scratch: 512
 * bytes.
 * @param values - f32: the counts on entry, and the weighted values on return.
 * @param weights - f32: the weight of each feature id.
 */
export function weighRows(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  weights: number,
): void {
  for (let row = begin; row < end; row++) {
    const first = u32[spans / 4 + 2 * row];
    const last = first + u32[spans / 4 + 2 * row + 1];
    let squares = 0;
    for (let at = first; at < last; at++) {
      const value = (1 + Math.log(f32[values / 4 + at])) * f32[weights / 4 + u32[ids / 4 + at]];
      f32[values / 4 + at] = value;
      squares += value * value;
    }
    const scale = 1 / Math.sqrt(squares || 1);
    for (let at = first; at < last; at++) f32[values / 4 + at] *= scale;
  }
}
