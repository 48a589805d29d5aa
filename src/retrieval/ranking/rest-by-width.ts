// A query for more answers computes more neurons, and leaves less mass outside. Its scores must not change for that.
import type { PackedRanker } from './packed-ranker.js';
import type { Ranker } from './ranker.js';
import type { SampleQueries } from './sample-queries.js';

const MOST_ROWS = 96;
const NO_REST = -1e9;

/**
 * Sets the `restByWidth` of the ranker's plan, so that queries about four times as wide get the usual ones' totals on
 * average.
 */
export function fitRestByWidth(ranker: Ranker | PackedRanker, samples: SampleQueries): void {
  const plan = ranker.plan!;
  const rows = Math.min(samples.rows, MOST_ROWS);
  let wideTop = 8;
  while (ranker.wideningOf(wideTop) < Math.log(3)) wideTop *= 2;
  const logTotalsAt = (top: number, restByWidth: number): Float32Array => {
    plan.restByWidth = restByWidth;
    ranker.rank(samples.vectors, rows, top, samples.boosts);
    return ranker.logTotals.view.slice(0, rows);
  };
  const [usual, wide, inside] = [logTotalsAt(1, 0), logTotalsAt(wideTop, 0), logTotalsAt(wideTop, NO_REST)];
  const meanShare = (logs: Float32Array): number =>
    logs.reduce((sum, log, row) => sum + Math.exp(log - usual[row]), 0) / rows;
  const [wanted, estimated] = [1 - meanShare(inside), meanShare(wide) - meanShare(inside)];
  plan.restByWidth =
    estimated > 1e-3 ? Math.fround(Math.log(Math.max(0.05, wanted / estimated)) / ranker.wideningOf(wideTop)) : 0;
}
