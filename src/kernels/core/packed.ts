// Rows of 1, 2, 4 or 8 bits a weight, lowest bits first. A code c stands for (c − (2^bits − 1) / 2) / 2^bits times the
// row's scale, which is `scales[scaleCodes[id]]`. The kernels read up to 16 bytes past a matrix or the links.
import type { Views } from '../module.js';
import { spanOf } from './vector.js';

const { fround } = Math;

function weightAt(u8: Uint8Array, row: number, bits: number, place: number): number {
  const most = (1 << bits) - 1;
  return (((u8[row + ((place * bits) >> 3)] >> ((place * bits) & 7)) & most) - most / 2) / (most + 1);
}

/** As `sumRows`. `runs` lists (row count, bits) for consecutive runs of rows. Rows of 0 bits add nothing. */
export function sumRowsPacked(
  { u8, u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  matrix: number,
  count: number,
  runs: number,
  scaleCodes: number,
  scales: number,
  stride: number,
  sums: number,
): void {
  f32.fill(0, sums / 4 + begin * stride, sums / 4 + end * stride);
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    for (let entry = start; entry < stop; entry++) {
      const id = u32[ids / 4 + entry];
      if (id >= count) continue;
      let run = runs / 4,
        inRun = id,
        first = matrix;
      for (; inRun >= u32[run]; run += 2) {
        inRun -= u32[run];
        first += (u32[run] * stride * u32[run + 1]) / 8;
      }
      const bits = u32[run + 1],
        factor = f32[values / 4 + entry] * f32[scales / 4 + u8[scaleCodes + id]];
      for (let place = 0; place < stride; place++)
        f32[sums / 4 + row * stride + place] += factor * weightAt(u8, first + (inRun * stride * bits) / 8, bits, place);
    }
  }
}

/** The centred vector as WASM rounds it: to 15 bits, less those that lie below each weight in its byte. */
function rounded(f32: Float32Array, vector: number, centre: number, stride: number, bits: number): Float32Array {
  const centred = f32.slice(vector, vector + stride).map((value, place) => value - f32[centre + place]);
  const most = centred.reduce((largest, value) => Math.max(largest, Math.abs(value)), fround(1e-30));
  const range = Math.min(16383, Math.floor((0x7fffffff >> bits) / stride));
  return centred.map((value, place) => {
    const steps = fround(range / most) / (1 << ((place * bits) & 7));
    return Math.floor(fround(fround(value * steps) + 0.5)) / steps;
  });
}

/**
 * Adds matrix[id] · (vectors[row] − centre) + biasCodes[id] × biasStep to each listed value.
 * If `ids` is 0, it writes that to values[row][id] for every id. Scratch: 2 × stride + 288 bytes.
 */
export function scorePacked(
  { u8, u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  matrix: number,
  count: number,
  bits: number,
  scaleCodes: number,
  scales: number,
  biasCodes: number,
  biasStep: number,
  centre: number,
  stride: number,
  vectors: number,
): void {
  for (let row = begin; row < end; row++) {
    const query = rounded(f32, vectors / 4 + row * stride, centre / 4, stride, bits);
    const [start, stop] = ids ? spanOf(u32, spans, row) : [row * count, (row + 1) * count];
    for (let entry = start; entry < stop; entry++) {
      const id = ids ? u32[ids / 4 + entry] : entry - start;
      let sum = 0;
      for (let place = 0; place < stride; place++)
        sum += query[place] * weightAt(u8, matrix + (id * stride * bits) / 8, bits, place);
      const bias = (u8[biasCodes + 2 * id] + 256 * u8[biasCodes + 2 * id + 1]) * biasStep;
      f32[values / 4 + entry] =
        (ids ? f32[values / 4 + entry] : 0) + sum * f32[scales / 4 + u8[scaleCodes + id]] + bias;
    }
  }
}

/** A 16-bit table key for each row of `bytes`: bit number `bit` of each of its first 16 bytes. */
export function signKeys(
  { u8, u32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  bytes: number,
  rowBytes: number,
  bit: number,
  keys: number,
): void {
  for (let id = begin; id < end; id++) {
    let key = 0;
    for (let byte = 0; byte < 16; byte++) key |= ((u8[bytes + id * rowBytes + byte] >> bit) & 1) << byte;
    u32[keys / 4 + id] = key;
  }
}

/**
 * Lists one row's candidates in `ids`, each once, with their boosts in `values` and their number in `counts`.
 * They are the `others`, and the `most` best of the `boosted` neurons by boost + bias, rounded to eighths.
 * `marks` is a bit for each neuron, zero before and after. Scratch: 4 bytes per boosted neuron, and 1,040.
 */
export function gatherPacked(
  { u8, u32, f32 }: Views,
  _begin: number,
  _end: number,
  _scratch: number,
  boostIds: number,
  boosts: number,
  boosted: number,
  most: number,
  biasCodes: number,
  biasStep: number,
  others: number,
  otherCount: number,
  _marks: number,
  ids: number,
  values: number,
  counts: number,
): void {
  const linked = u32.subarray(boostIds / 4, boostIds / 4 + boosted);
  const estimates = Float32Array.from(
    linked,
    (id, at) => f32[boosts / 4 + at] + fround((u8[biasCodes + 2 * id] + 256 * u8[biasCodes + 2 * id + 1]) * biasStep),
  ).map((estimate) => 8 * estimate + 12582912);
  const sorted = estimates.slice().sort().reverse();
  const least = sorted[0] - sorted[most - 1] < 255 ? sorted[most - 1] : -Infinity;
  const rest = new Set(u32.subarray(others / 4, others / 4 + otherCount));
  let count = 0;
  const add = (id: number, value: number): void => {
    u32[ids / 4 + count] = id;
    f32[values / 4 + count++] = value;
  };
  linked.forEach((id, at) => (rest.delete(id) || estimates[at] >= least) && add(id, f32[boosts / 4 + at]));
  for (const id of rest) add(id, 0);
  u32[counts / 4] = count;
}

/**
 * Unpacks the links of a batch's features for `followLinks`; docs/model-format.md has their packing. Scratch: 4 bytes.
 * @param least - features with smaller values get no links.
 * @param packedStarts - feature f has the bytes of `packed` from packedStarts[f] up to packedStarts[f + 1].
 * @param starts - entry e of row r gets `links` from starts[e + r] to starts[e + r + 1]. Each row's first is given.
 */
export function unpackLinks(
  { u8, u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  spans: number,
  ids: number,
  values: number,
  least: number,
  packedStarts: number,
  packed: number,
  labels: number,
  starts: number,
  links: number,
): void {
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(u32, spans, row);
    let count = u32[starts / 4 + start + row];
    for (let entry = start; entry < stop; entry++) {
      const feature = packedStarts / 4 + u32[ids / 4 + entry];
      let at = packed + u32[feature],
        label = 0;
      const strongest = u8[at++];
      while (at < packed + u32[feature + 1] && f32[values / 4 + entry] >= least) {
        const tag = u8[at] | 16,
          length = 32 - Math.clz32(tag & -tag);
        const link =
          (u8.subarray(at, (at += length)).reduceRight((word, byte) => 256 * word + byte, 0) / 2 ** length) >>> 0;
        label = Math.min(label + (link >>> 4), labels - 1);
        u32[links / 4 + count++] = 256 * label + Math.ceil((strongest * ((link & 15) + 4)) / 19);
      }
      u32[starts / 4 + entry + row + 1] = count;
    }
  }
}
