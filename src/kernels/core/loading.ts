// The loops that run when a file is opened. In JavaScript they would end before the engine had optimised them.
import type { Views } from '../module.js';

/** XXH32's main loop: mixes a range of the 16-byte stripes of `bytes` into the four words of `lanes`. */
export function absorbStripes(
  { u32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  bytes: number,
  lanes: number,
): void {
  for (let word = 4 * begin; word < 4 * end; word++) {
    const lane = lanes / 4 + (word & 3);
    const sum = (u32[lane] + Math.imul(u32[bytes / 4 + word], 0x85ebca77)) | 0;
    u32[lane] = Math.imul((sum << 13) | (sum >>> 19), 0x9e3779b1);
  }
}

/** values[at × step] = table[codes[at]] */
export function lookUpBytes(
  { u8, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  codes: number,
  table: number,
  values: number,
  step: number,
): void {
  for (let at = begin; at < end; at++) f32[values / 4 + at * step] = f32[table / 4 + u8[codes + at]];
}

/**
 * Decodes varint deltas: sums[i] = sums[i − 1] + the next varint, as float64, from byte `at` of `bytes` on.
 * Past `length` it reads zeros. Returns the position of the next byte.
 */
export function sumVarints(
  { u8 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  bytes: number,
  length: number,
  at: number,
  sums: number,
): number {
  const f64 = new Float64Array(u8.buffer, sums, end);
  for (let place = begin; place < end; place++) {
    let value = 0;
    for (let unit = 1, byte = 128; byte >= 128; unit *= 128, at++) {
      byte = at < length ? u8[bytes + at] : 0;
      value += (byte & 127) * unit;
    }
    f64[place] = f64[place - 1] + value;
  }
  return at;
}
