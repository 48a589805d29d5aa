import { rankingMetrics } from './metrics.js';
import type { Choices } from './softmax-regression.js';

/** Each row's nDCG@5, when its choices are ranked by these weights. */
export function ndcgOfEach(rows: readonly Choices[], weights: readonly number[]): number[] {
  return rows.map(({ terms, targets }) => {
    const scores = targets.map((_, choice) => weights.reduce((score, weight, term) => score + weight * terms[choice * weights.length + term], 0));
    const choices = Array.from(targets.keys());
    return rankingMetrics([choices.toSorted((a, b) => scores[b] - scores[a])], [choices.filter((choice) => targets[choice] > 0)], [5]).ndcg[5];
  });
}

/** Whether paired figures fall short of the others by more than a standard error. */
export function isClearlyLower(figures: readonly number[], others: readonly number[]): boolean {
  const gaps = figures.map((figure, row) => others[row] - figure), mean = gaps.reduce((sum, gap) => sum + gap, 0) / gaps.length;
  return mean > Math.sqrt(gaps.reduce((sum, gap) => sum + (gap - mean) ** 2, 0)) / gaps.length;
}
