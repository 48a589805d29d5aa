import type { Views } from '../module.js';

/** minima[i] = the least of itself and factors[i] × element + offsets[i] (mod 2³²). `hashes` is a multiple of 16. */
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
