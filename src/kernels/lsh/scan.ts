// Scans over the `count` rows that `ids` lists, or over the first `count` rows if `ids` is 0.
import { dot, idAt } from '../core/vector.js';
import type { Views } from '../module.js';
import { popcount } from './popcount.js';

/** scores[i] = query · rows[id]. `stride` is the floats in a row: a multiple of 16. */
export function dotRows(
  { u32, f32 }: Views,
  ids: number,
  count: number,
  rows: number,
  stride: number,
  query: number,
  scores: number,
): void {
  for (let index = 0; index < count; index++) {
    f32[scores / 4 + index] = dot(f32, query / 4, rows / 4 + idAt(u32, ids, index) * stride, stride);
  }
}

/**
 * scores[i] = |query| × |row| × cosines[Hamming distance] + the row's offset.
 * `query` and each of `records` are a signature of 448 bits, a norm and an offset.
 */
export function estimateDots(
  { u32, f32 }: Views,
  ids: number,
  count: number,
  records: number,
  query: number,
  cosines: number,
  scores: number,
): void {
  for (let index = 0; index < count; index++) {
    const record = records / 4 + 16 * idAt(u32, ids, index);
    let distance = 0;
    for (let word = 0; word < 14; word++) distance += popcount(u32[record + word] ^ u32[query / 4 + word]);
    f32[scores / 4 + index] = f32[query / 4 + 14] * f32[record + 14] * f32[cosines / 4 + distance] + f32[record + 15];
  }
}

/**
 * Writes to `ids` about `wanted` of the `count` 128-bit signature prefixes nearest the query's by Hamming distance,
 * and returns how many. The cut-off is estimated from every `step`th prefix. `histogram` is 129 words of scratch.
 */
export function listNearPrefixes(
  { u32 }: Views,
  prefixes: number,
  count: number,
  query: number,
  wanted: number,
  step: number,
  _histogram: number,
  ids: number,
): number {
  const distances = Array.from({ length: count }, (_, id) =>
    [0, 1, 2, 3].reduce((sum, word) => sum + popcount(u32[prefixes / 4 + 4 * id + word] ^ u32[query / 4 + word]), 0),
  );
  const sample = distances.filter((_, id) => id % step === 0).sort((a, b) => a - b);
  const most = sample[Math.ceil(wanted / step) - 1] ?? 128;
  const near = [...distances.keys()].filter((id) => distances[id] <= most);
  u32.set(near, ids / 4);
  return near.length;
}

/** Writes the `keep` highest scores and their ids, in no order. Places left over get a score of −∞. */
export function keepBest(
  { u32, f32 }: Views,
  ids: number,
  count: number,
  scores: number,
  keep: number,
  bestIds: number,
  bestScores: number,
): void {
  const scoreAt = (index: number): number => f32[scores / 4 + index];
  const ranked = Array.from({ length: count }, (_, index) => index).sort((a, b) => scoreAt(b) - scoreAt(a) || a - b);
  f32.fill(-Infinity, bestScores / 4, bestScores / 4 + keep);
  ranked.slice(0, keep).forEach((index, place) => {
    u32[bestIds / 4 + place] = idAt(u32, ids, index);
    f32[bestScores / 4 + place] = scoreAt(index);
  });
}
