export type Precision = Record<1 | 3 | 5, number>;

/**
 * The one rule for every tool: the share of its first k answers that are true, over all rows. A row with no label, a
 * label never seen in training and an answer that is too short all count against the tool.
 */
export function precisionOf(rankings: (string | number)[][], truth: string[][]): Precision {
  if (rankings.length !== truth.length)
    throw new Error(`There are ${rankings.length} answers for ${truth.length} rows`);
  const at = (k: number): number => {
    const hits = rankings.reduce((sum, ranking, row) => {
      const answers = ranking.slice(0, k).map(String);
      return sum + [...new Set(truth[row])].filter((label) => answers.includes(label)).length;
    }, 0);
    return hits / (k * truth.length);
  };
  return { 1: at(1), 3: at(3), 5: at(5) };
}
