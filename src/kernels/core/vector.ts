// Pieces that the twins share. Twins take byte addresses, as their kernels do, and index by `address / 4`.

export function mix32(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
  return (bits ^ (bits >>> 15)) >>> 0;
}

/** `ids` of 0 stands for 0, 1, 2 … */
export function idAt(u32: Uint32Array, ids: number, index: number): number {
  return ids ? u32[ids / 4 + index] : index;
}

/** Where row `row`'s list starts and ends. */
export function spanOf(u32: Uint32Array, spans: number, row: number): [number, number] {
  const start = u32[spans / 4 + 2 * row];
  return [start, start + u32[spans / 4 + 2 * row + 1]];
}

export function dot(f32: Float32Array, a: number, b: number, length: number): number {
  let sum = 0;
  for (let index = 0; index < length; index++) sum += f32[a + index] * f32[b + index];
  return sum;
}

export function addScaled(f32: Float32Array, target: number, row: number, factor: number, length: number): void {
  for (let index = 0; index < length; index++) f32[target + index] += factor * f32[row + index];
}
