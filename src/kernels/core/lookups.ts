// A query's projections b, kept as numbers, against the signs of a neuron's projections a:
// a · b ≈ (Σ b sign a) × Σ a² / Σ |a|, as in RaBitQ (Gao and Long 2024). `bits` is a multiple of 64, at most 8,192.
import type { Views } from '../module.js';

const LARGEST_ENTRY = 31;

/** Σ |a| over |a| for a vector in a random direction. */
const spreadOf = (bits: number): number => Math.sqrt((2 * bits) / Math.PI);

/** Writes each row's signs and norm into its record, and leaves the offset. The norm is `spreadOf` × Σ a² / Σ |a|. */
export function signProjections(
  { u8, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  projections: number,
  bits: number,
  records: number,
): void {
  for (let row = begin; row < end; row++) {
    const record = records + row * (bits / 8 + 8);
    let squares = 0;
    let sizes = 1e-30;
    u8.fill(0, record, record + bits / 8);
    for (let bit = 0; bit < bits; bit++) {
      const projection = f32[projections / 4 + row * bits + bit];
      if (projection < 0) u8[record + (bit >> 3)] |= 1 << (bit & 7);
      squares += projection ** 2;
      sizes += Math.abs(projection);
    }
    f32[record / 4 + bits / 32] = (spreadOf(bits) * squares) / sizes;
  }
}

/**
 * A row's lookups, 4 × bits + 16 bytes: for every four projections a table of 16 bytes, which four signs index, then
 * a step and a base. base + step × Σ entries is (Σ b sign a + bonus × Σ |b|) / `spreadOf`.
 */
export function queryLookups(
  { u8, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  projections: number,
  bits: number,
  bonus: number,
  lookups: number,
): void {
  for (let row = begin; row < end; row++) {
    const values = f32.subarray(projections / 4 + row * bits).subarray(0, bits);
    const tables = lookups + row * (4 * bits + 16);
    let total = 0;
    let widest = 1e-30;
    for (let first = 0; first < bits; first += 4) {
      const size = values.subarray(first, first + 4).reduce((sum, value) => sum + Math.abs(value), 0);
      total += size;
      widest = Math.max(widest, size);
    }
    for (let entry = 0; entry < 4 * bits; entry++) {
      let agreeing = 0;
      for (let bit = 0; bit < 4; bit++)
        agreeing += Math.max(0, values[4 * (entry >> 4) + bit] * (1 - 2 * ((entry >> bit) & 1)));
      u8[tables + entry] = Math.round((agreeing * LARGEST_ENTRY) / widest);
    }
    f32.set([(2 * widest) / LARGEST_ENTRY / spreadOf(bits), ((bonus - 1) * total) / spreadOf(bits)], tables / 4 + bits);
  }
}

/**
 * Lays records out for a scan, 16 to a block: the first bytes of all 16, then their second bytes and so on, their norms
 * and their offsets. One table lookup then serves a whole block (André, Kermarrec and Le Scouarnec 2015).
 */
export function blockRecords(
  { u8, u32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  records: number,
  bits: number,
  count: number,
  blocks: number,
): void {
  const bytes = bits / 8;
  for (let id = 16 * begin; id < 16 * end; id++) {
    const record = records + Math.min(id, count - 1) * (bytes + 8);
    const block = blocks + (id & ~15) * (bytes + 8);
    for (let byte = 0; byte < bytes; byte++) u8[block + 16 * byte + (id & 15)] = u8[record + byte];
    for (const word of [0, 1]) u32[block / 4 + 4 * bytes + 16 * word + (id & 15)] = u32[(record + bytes) / 4 + word];
  }
}
