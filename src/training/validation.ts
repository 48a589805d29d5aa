import { untunedRanker } from '../retrieval/ranking/untuned.js';
import type { Steps } from '../runtime/steps.js';
import { labelsOf, type Selection } from '../weights/row-source.js';
import type { Learner } from './learner.js';
import { MetricsTally } from './metrics.js';

export interface Validation {
  precisionAt1: number;
  ndcgAt5: number;
}

/** Fewer validation rows than this can neither stop a run nor calibrate it. */
export const LEAST_VALIDATION_ROWS = 40;
export const MOST_VALIDATION_ROWS = 2000;
const ROWS_PER_STEP = 128;

/** How well a network that is still training ranks some rows' labels. */
export function* validate(learner: Learner, { source, rows }: Selection, seed: number): Steps<Validation> {
  const { matrix } = learner.output;
  const vectors = learner.encode(source, rows);
  yield;
  const ranker = untunedRanker(matrix, vectors, rows.length, seed);
  const tally = new MetricsTally([1, 5]);
  for (let first = 0; first < rows.length; first += ROWS_PER_STEP) {
    yield;
    const batch = rows.subarray(first, first + ROWS_PER_STEP);
    const best = ranker.rank(vectors + 4 * first * matrix.stride, batch.length, 5);
    batch.forEach((row, place) => tally.add(best.idsOf(place), labelsOf(source, row)));
  }
  ranker.free();
  return { precisionAt1: tally.metrics.precision[1], ndcgAt5: tally.metrics.ndcg[5] };
}
