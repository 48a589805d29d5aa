import { untunedRanker } from '../retrieval/untuned.js';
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

/** How well a network that is still training ranks some rows' labels. */
export function validate(learner: Learner, { source, rows }: Selection, seed: number): Validation {
  const vectors = learner.encode(source, rows);
  const ranker = untunedRanker(learner.output.matrix, vectors, rows.length, seed, true);
  const best = ranker.rank(vectors, rows.length, 5);
  const tally = new MetricsTally([1, 5]);
  rows.forEach((row, place) => tally.add(best.idsOf(place), labelsOf(source, row)));
  ranker.free();
  return { precisionAt1: tally.metrics.precision[1], ndcgAt5: tally.metrics.ndcg[5] };
}
