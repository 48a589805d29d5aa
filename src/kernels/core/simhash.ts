// SimHash by random rotations. A vector's record is its `bits` signs, then its norm and its offset, two floats.
import type { Views } from '../module.js';
import { dot, idAt, spanOf } from './vector.js';

function rotate(f32: Float32Array, vector: number, flips: number, length: number): void {
  for (let index = 0; index < length; index++) f32[vector + index] *= f32[flips + index];
  for (let gap = 1; gap < length; gap *= 2) {
    for (let index = 0; index < length; index++) {
      if (index & gap) continue;
      const a = f32[vector + index],
        b = f32[vector + index + gap];
      f32[vector + index] = a + b;
      f32[vector + index + gap] = a - b;
    }
  }
}

/**
 * Writes the records of (vector − centre) × scales, with offset = bias + vector · otherCentre. `centre`, `scales`,
 * `biases` and `projections` may be 0. Two rotations mix the vector; each further one gives `padded` bits.
 * The range runs over `ids`, or over the first vectors if that is 0. `flips` holds `padded` signs for each rotation.
 * `projections` gets each vector's signed distances to the `bits` planes. Scratch: `padded` floats.
 */
export function signVectors(
  { u8, u32, f32 }: Views,
  begin: number,
  end: number,
  scratch: number,
  ids: number,
  vectors: number,
  stride: number,
  centre: number,
  scales: number,
  flips: number,
  padded: number,
  bits: number,
  records: number,
  biases: number,
  otherCentre: number,
  projections: number,
): void {
  const work = scratch / 4;
  for (let index = begin; index < end; index++) {
    const id = idAt(u32, ids, index),
      vector = vectors / 4 + id * stride,
      record = records + id * (bits / 8 + 8);
    f32.fill(0, work, work + padded);
    for (let place = 0; place < stride; place++) {
      f32[work + place] = f32[vector + place] - (centre ? f32[centre / 4 + place] : 0);
      if (scales) f32[work + place] *= f32[scales / 4 + place];
    }
    f32[record / 4 + bits / 32] = Math.sqrt(dot(f32, work, work, stride));
    f32[record / 4 + bits / 32 + 1] = biases ? f32[biases / 4 + id] + dot(f32, vector, otherCentre / 4, stride) : 0;
    u8.fill(0, record, record + bits / 8);
    rotate(f32, work, flips / 4, padded);
    rotate(f32, work, flips / 4 + padded, padded);
    for (let bit = 0; bit < bits; bit++) {
      if (bit % padded === 0) rotate(f32, work, flips / 4 + 2 * padded + bit, padded);
      if (f32[work + (bit % padded)] < 0) u8[record + (bit >> 3)] |= 1 << (bit & 7);
      if (projections) f32[projections / 4 + id * bits + bit] = f32[work + (bit % padded)];
    }
  }
}

function keyAt(u8: Uint8Array, record: number, firstBit: number, keyBits: number): number {
  let key = 0;
  for (let bit = firstBit + keyBits - 1; bit >= firstBit; bit--)
    key = (key << 1) | ((u8[record + (bit >> 3)] >> (bit & 7)) & 1);
  return key;
}

/** keys[table][id] = the table's own run of `keyBits` bits of the signature, for `ids` (or 0) of `count` records. */
export function signatureKeys(
  { u8, u32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  ids: number,
  records: number,
  bits: number,
  keyBits: number,
  tables: number,
  keys: number,
  count: number,
): void {
  for (let index = begin; index < end; index++) {
    const id = idAt(u32, ids, index);
    for (let table = 0; table < tables; table++) {
      u32[keys / 4 + table * count + id] = keyAt(u8, records + id * (bits / 8 + 8), table * keyBits, keyBits);
    }
  }
}

/** Multi-probe: keys[row][table] = the query's key with every setting of the `probeBits` bits nearest their planes. */
export function probeKeys(
  { u8, u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  records: number,
  projections: number,
  bits: number,
  keyBits: number,
  tables: number,
  probeBits: number,
  keys: number,
): void {
  for (let row = begin; row < end; row++) {
    for (let table = 0; table < tables; table++) {
      const probes = keys / 4 + ((row * tables + table) << probeBits);
      const first = projections / 4 + row * bits + table * keyBits,
        margins = f32.slice(first, first + keyBits).map(Math.abs);
      u32[probes] = keyAt(u8, records + row * (bits / 8 + 8), table * keyBits, keyBits);
      for (let round = 0; round < probeBits; round++) {
        const nearest = margins.indexOf(Math.min(...margins));
        margins[nearest] = Infinity;
        for (let probe = 0; probe < 1 << round; probe++)
          u32[probes + probe + (1 << round)] = u32[probes + probe] ^ (1 << nearest);
      }
    }
  }
}

/**
 * Replaces each of a query's projections by a vote: ±1 from each neuron in the row's list, by its side of that plane,
 * plus `queryWeight` × the projection over the query's norm. `votedRecords` gets the signs.
 */
export function voteOnSigns(
  { u8, u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  records: number,
  bits: number,
  queries: number,
  queryWeight: number,
  projections: number,
  votedRecords: number,
): void {
  const recordBytes = bits / 8 + 8;
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row),
      voted = votedRecords + row * recordBytes;
    const weight = queryWeight / (f32[(queries + row * recordBytes + bits / 8) / 4] + 1e-20);
    u8.fill(0, voted, voted + bits / 8);
    for (let bit = 0; bit < bits; bit++) {
      const at = projections / 4 + row * bits + bit;
      let vote = weight * f32[at];
      for (let entry = start; entry < stop; entry++)
        vote += 1 - 2 * keyAt(u8, records + u32[ids / 4 + entry] * recordBytes, bit, 1);
      f32[at] = vote;
      if (vote < 0) u8[voted + (bit >> 3)] |= 1 << (bit & 7);
    }
  }
}
