// Each row's `top` entries, best first and the lower id first in a tie, and ln Σ e^value over all its entries.
import type { Views } from '../module.js';
import { idAt, spanOf } from './vector.js';

function keepBest(
  { u32, f32 }: Views,
  row: number,
  fromIds: number,
  fromValues: number,
  count: number,
  top: number,
  spans: number,
  ids: number,
  values: number,
  logTotals: number,
): void {
  const scores = f32.subarray(fromValues / 4, fromValues / 4 + count);
  const least = scores.slice().sort()[Math.max(0, count - top)];
  const best: number[] = [];
  scores.forEach((score, index) => {
    if (!(score < least)) best.push(index);
  });
  best.sort((a, b) => scores[b] - scores[a] || idAt(u32, fromIds, a) - idAt(u32, fromIds, b));
  const [start] = spanOf(u32, spans, row);
  best.slice(0, top).forEach((index, rank) => {
    u32[ids / 4 + start + rank] = idAt(u32, fromIds, index);
    f32[values / 4 + start + rank] = scores[index];
  });
  u32[spans / 4 + 2 * row + 1] = Math.min(top, count);
  const most = scores[best[0]] ?? 0;
  f32[logTotals / 4 + row] = most + Math.log(scores.reduce((sum, score) => sum + Math.exp(score - most), 0));
}

/**
 * Ranks scores[row][id], after adding each row's boosts to them, unless `boostSpans` is 0. `top` is at most `count`.
 * The best go to the lists (`spans`, `ids`, `values`), and the log of each row's sum to `logTotals`.
 */
export function bestOfAll(
  views: Views,
  begin: number,
  end: number,
  _scratch: number,
  scores: number,
  count: number,
  boostSpans: number,
  boostIds: number,
  boostValues: number,
  top: number,
  spans: number,
  ids: number,
  values: number,
  logTotals: number,
): void {
  const { u32, f32 } = views;
  for (let row = begin; row < end; row++) {
    const [start, stop] = boostSpans ? spanOf(u32, boostSpans, row) : [0, 0];
    for (let entry = start; entry < stop; entry++)
      f32[scores / 4 + row * count + u32[boostIds / 4 + entry]] += f32[boostValues / 4 + entry];
    keepBest(views, row, 0, scores + 4 * row * count, count, top, spans, ids, values, logTotals);
  }
}

/** As `bestOfAll`, over the sparse batch (`fromSpans`, `fromIds`, `fromValues`). */
export function bestOfListed(
  views: Views,
  begin: number,
  end: number,
  _scratch: number,
  fromSpans: number,
  fromIds: number,
  fromValues: number,
  top: number,
  spans: number,
  ids: number,
  values: number,
  logTotals: number,
): void {
  for (let row = begin; row < end; row++) {
    const [start, stop] = spanOf(views.u32, fromSpans, row);
    keepBest(views, row, fromIds + 4 * start, fromValues + 4 * start, stop - start, top, spans, ids, values, logTotals);
  }
}
