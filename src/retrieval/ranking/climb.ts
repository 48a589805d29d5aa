import type { Steps } from '../../runtime/steps.js';

/** What a plan was measured to find, and what it costs. */
export interface Measured {
  recall: number;
  cost: number;
}

export interface Climb<Trial> {
  start: Trial;
  /** The recall to reach, for less than `limit`. */
  recall: number;
  limit: number;
  /** Measures the plans that are one change away. */
  trialsAround(current: Trial): Steps<Trial[]>;
  /** Ranks the changes, by the recall that each gains toward the goal and the cost that it adds. */
  worthOf(gain: number, extraCost: number): number;
}

/**
 * Hill climbing: takes the change of the highest worth, until the recall is reached or the cost passes the limit.
 * Undefined if it runs out of changes before that.
 */
export function* climb<Trial extends Measured>({
  start,
  recall,
  limit,
  trialsAround,
  worthOf,
}: Climb<Trial>): Steps<Trial | undefined> {
  let current = start;
  while (current.recall < recall && current.cost < limit) {
    const from = current;
    const worth = (trial: Trial): number =>
      worthOf(Math.min(trial.recall, recall) - from.recall, Math.max(1, trial.cost - from.cost));
    const trials = yield* trialsAround(from);
    if (trials.length === 0) return undefined;
    current = trials.reduce((best, trial) => (worth(trial) > worth(best) ? trial : best));
  }
  return current;
}
