export type Precision = Record<1 | 3 | 5, number>;
export type Rankings = (string | number)[][];

function checkLengths(rankings: Rankings, truth: string[][]): void {
  if (rankings.length !== truth.length)
    throw new Error(`There are ${rankings.length} answers for ${truth.length} rows`);
}

/**
 * The one rule for every tool: the share of its first k answers that are true, over all rows. A row with no label, a
 * label never seen in training and an answer that is too short all count against the tool.
 */
export function precisionOf(rankings: Rankings, truth: string[][]): Precision {
  checkLengths(rankings, truth);
  const at = (k: number): number => {
    const hits = rankings.reduce((sum, ranking, row) => {
      const answers = ranking.slice(0, k).map(String);
      return sum + [...new Set(truth[row])].filter((label) => answers.includes(label)).length;
    }, 0);
    return hits / (k * truth.length);
  };
  return { 1: at(1), 3: at(3), 5: at(5) };
}

/** nDCG@5 by the same rule: the best possible order counts every true label, seen in training or not. */
export function ndcgOf(rankings: Rankings, truth: string[][]): number {
  checkLengths(rankings, truth);
  const gainOf = (hits: boolean[]): number =>
    hits.slice(0, 5).reduce((sum, hit, rank) => sum + (hit ? 1 / Math.log2(rank + 2) : 0), 0);
  const total = rankings.reduce((sum, ranking, row) => {
    const unfound = new Set(truth[row]);
    const best = gainOf([...unfound].map(() => true));
    return best === 0 ? sum : sum + gainOf(ranking.map((label) => unfound.delete(String(label)))) / best;
  }, 0);
  return total / truth.length;
}
