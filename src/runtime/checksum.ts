const PRIME_1 = 0x9e3779b1 | 0;
const PRIME_2 = 0x85ebca77 | 0;
const PRIME_3 = 0xc2b2ae3d | 0;
const PRIME_4 = 0x27d4eb2f;
const PRIME_5 = 0x165667b1;
// Short calls get optimised early, and keep every index a small integer.
const BLOCK_BYTES = 1 << 14;

const rotate = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));
const round = (lane: number, word: number): number =>
  Math.imul(rotate((lane + Math.imul(word, PRIME_2)) | 0, 13), PRIME_1);

function absorb(lanes: Int32Array, block: DataView, length: number): void {
  let a = lanes[0];
  let b = lanes[1];
  let c = lanes[2];
  let d = lanes[3];
  for (let at = 0; at < length; at += 16) {
    a = round(a, block.getInt32(at, true));
    b = round(b, block.getInt32(at + 4, true));
    c = round(c, block.getInt32(at + 8, true));
    d = round(d, block.getInt32(at + 12, true));
  }
  lanes[0] = a;
  lanes[1] = b;
  lanes[2] = c;
  lanes[3] = d;
}

function absorbBlocks(lanes: Int32Array, bytes: Uint8Array): void {
  for (let start = 0; start < bytes.length; start += BLOCK_BYTES) {
    const length = Math.min(BLOCK_BYTES, bytes.length - start);
    absorb(lanes, new DataView(bytes.buffer, bytes.byteOffset + start, length), length);
  }
}

/** XXH32 with seed 0, as eight hex digits. Its four independent lanes run at several GB/s in plain JavaScript. */
export function checksum(bytes: Uint8Array, absorbAll = absorbBlocks): string {
  return checksumOfPieces([bytes], absorbAll);
}

/** The `checksum` of the pieces end to end. Each but the last has a multiple of 16 bytes. */
export function checksumOfPieces(pieces: Iterable<Uint8Array>, absorbAll = absorbBlocks): string {
  const lanes = Int32Array.of(PRIME_1 + PRIME_2, PRIME_2, 0, -PRIME_1);
  let length = 0;
  let tail: DataView = new DataView(new ArrayBuffer(0));
  for (const bytes of pieces) {
    const striped = bytes.length - (bytes.length % 16);
    absorbAll(lanes, bytes.subarray(0, striped));
    tail = new DataView(bytes.buffer, bytes.byteOffset + striped, bytes.length - striped);
    length += bytes.length;
  }
  let hash =
    length >= 16 ? rotate(lanes[0], 1) + rotate(lanes[1], 7) + rotate(lanes[2], 12) + rotate(lanes[3], 18) : PRIME_5;
  hash = (hash + length) | 0;
  let at = 0;
  for (; at + 4 <= tail.byteLength; at += 4)
    hash = Math.imul(rotate((hash + Math.imul(tail.getInt32(at, true), PRIME_3)) | 0, 17), PRIME_4);
  for (; at < tail.byteLength; at++)
    hash = Math.imul(rotate((hash + Math.imul(tail.getUint8(at), PRIME_5)) | 0, 11), PRIME_1);
  hash = Math.imul(hash ^ (hash >>> 15), PRIME_2);
  hash = Math.imul(hash ^ (hash >>> 13), PRIME_3);
  return ((hash ^ (hash >>> 16)) >>> 0).toString(16).padStart(8, '0');
}
