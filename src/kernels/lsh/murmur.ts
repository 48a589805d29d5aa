import { murmur32 } from '../murmur.js';
import type { Views } from '../module.js';

/**
 * hashes[i] = MurmurHash3 of the bytes of `text` from bounds[i] to bounds[i + 1]. `count` is a multiple of 4.
 * The SIMD kernel reads past a piece's end, by up to the longest piece's length and 16 bytes.
 */
export function murmurPieces(
  { u8, u32 }: Views,
  text: number,
  bounds: number,
  count: number,
  seed: number,
  hashes: number,
): void {
  for (let at = 0; at < count; at++)
    u32[hashes / 4 + at] = murmur32(u8, text + u32[bounds / 4 + at], text + u32[bounds / 4 + at + 1], seed);
}
