import { type ByteSource, bytesOf, readBytes } from './byte-source.js';

export const FLOAT_BYTES = { F16: 2, BF16: 2, F32: 4, F64: 8 };
export type FloatType = keyof typeof FLOAT_BYTES;
const BLOCK_LENGTH = 1 << 18;

function halfToFloat(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  const size =
    exponent === 31
      ? fraction
        ? NaN
        : Infinity
      : (exponent === 0 ? 2 * fraction : 1024 + fraction) * (1 << exponent) * 2 ** -25;
  return bits & 0x8000 ? -size : size;
}

/** Reads floats of any stored precision as float32. */
export function readFloats(
  source: ByteSource,
  position: number,
  length: number,
  type: FloatType,
  littleEndian = true,
): Float32Array {
  const floats = new Float32Array(length);
  if (type === 'F32' && littleEndian) {
    source.read(bytesOf(floats), position);
    return floats;
  }
  const floatBits = new Uint32Array(floats.buffer);
  const size = FLOAT_BYTES[type];
  for (let start = 0; start < length; start += BLOCK_LENGTH) {
    const count = Math.min(BLOCK_LENGTH, length - start);
    const block = new DataView(readBytes(source, position + start * size, count * size).buffer);
    for (let index = 0; index < count; index++) {
      if (type === 'F64') floats[start + index] = block.getFloat64(8 * index, littleEndian);
      else if (type === 'F32') floats[start + index] = block.getFloat32(4 * index, littleEndian);
      else if (type === 'F16') floats[start + index] = halfToFloat(block.getUint16(2 * index, littleEndian));
      else floatBits[start + index] = block.getUint16(2 * index, littleEndian) << 16;
    }
  }
  return floats;
}
