import type { Views } from '../module.js';

/**
 * MinHash: minima[i] = min(minima[i], factors[i] × element + offsets[i] mod 2³²), over the `count` element hashes.
 * `hashes` is the number of functions: a multiple of 16.
 */
export function lowerMinima(
  { u32 }: Views,
  elements: number,
  count: number,
  factors: number,
  offsets: number,
  hashes: number,
  minima: number,
): void {
  for (let hash = 0; hash < hashes; hash++) {
    for (let at = 0; at < count; at++) {
      const value = (Math.imul(u32[elements / 4 + at], u32[factors / 4 + hash]) + u32[offsets / 4 + hash]) >>> 0;
      if (value < u32[minima / 4 + hash]) u32[minima / 4 + hash] = value;
    }
  }
}
