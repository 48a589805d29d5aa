import { checkInteger } from '../runtime/checks.js';
import { InputError } from '../runtime/errors.js';

/** Means over all rows, by k. A row without labels counts as a miss in each. */
export interface RankingMetrics {
  rows: number;
  /** The share of the top k that are right. */
  precision: Record<number, number>;
  /** The share of a row's labels that are in the top k. */
  recall: Record<number, number>;
  /** Hits weighted by 1 / log₂(rank + 1), over the best that the row allows. */
  ndcg: Record<number, number>;
}

/** Adds up the metrics of rankings, one row at a time. */
export class MetricsTally {
  private rows = 0;
  private readonly sums: { k: number; precision: number; recall: number; ndcg: number }[];

  constructor(ks: readonly number[]) {
    this.sums = ks.map((k) => ({ k: checkInteger('k', k), precision: 0, recall: 0, ndcg: 0 }));
  }

  add<Label>(ranked: ArrayLike<Label>, truth: { length: number; includes(label: Label): boolean }): void {
    this.rows++;
    if (truth.length === 0) return;
    for (const sum of this.sums) {
      let hits = 0,
        gain = 0,
        bestGain = 0;
      for (let rank = 0; rank < Math.min(sum.k, Math.max(ranked.length, truth.length)); rank++) {
        if (rank < truth.length) bestGain += 1 / Math.log2(rank + 2);
        if (rank >= ranked.length || !truth.includes(ranked[rank])) continue;
        hits++;
        gain += 1 / Math.log2(rank + 2);
      }
      sum.precision += hits / sum.k;
      sum.recall += hits / truth.length;
      sum.ndcg += gain / bestGain;
    }
  }

  get metrics(): RankingMetrics {
    const means = (name: 'precision' | 'recall' | 'ndcg'): Record<number, number> =>
      Object.fromEntries(this.sums.map((sum) => [sum.k, sum[name] / Math.max(1, this.rows)]));
    return { rows: this.rows, precision: means('precision'), recall: means('recall'), ndcg: means('ndcg') };
  }
}

/**
 * P@k, recall@k and nDCG@k of rankings, best first, against each row's true labels.
 * @example rankingMetrics([['a', 'b']], [['b']], [1, 2]).precision; // { 1: 0, 2: 0.5 }
 */
export function rankingMetrics<Label>(
  rankings: readonly (readonly Label[])[],
  truths: readonly (readonly Label[])[],
  ks: readonly number[] = [1, 3, 5],
): RankingMetrics {
  checkInteger('the number of truths', truths.length, rankings.length, rankings.length);
  const tally = new MetricsTally(ks);
  rankings.forEach((ranked, row) => {
    if (new Set(ranked).size < ranked.length) throw new InputError(`rankings[${row}] repeats a label`);
    tally.add(ranked, [...new Set(truths[row])]);
  });
  return tally.metrics;
}
