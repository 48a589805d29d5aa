// Propensity-scored precision (Jain, Prabhu and Varma 2016): a hit counts for more if its label is rare in training.

/** The constants that the paper gives for data of no known kind. */
const A = 0.55;
const B = 1.5;

export function inversePropensity(labelRows: number, allRows: number): number {
  // With under three rows the formula would make rare labels count less.
  return 1 + Math.max(0, Math.log(allRows) - 1) * ((B + 1) / (labelRows + B)) ** A;
}

/** The weight of the hits in the top k, over the most that any ranking could have. */
export class PropensityTally {
  private readonly sums: { k: number; gained: number; best: number }[];

  constructor(
    ks: readonly number[],
    private readonly weightOf: (label: number) => number,
  ) {
    this.sums = ks.map((k) => ({ k, gained: 0, best: 0 }));
  }

  add(ranked: readonly number[], truth: Uint32Array): void {
    const best = Array.from(truth, this.weightOf).sort((a, b) => b - a);
    for (const sum of this.sums) {
      for (let rank = 0; rank < Math.min(sum.k, best.length); rank++) sum.best += best[rank];
      for (let rank = 0; rank < Math.min(sum.k, ranked.length); rank++)
        if (truth.includes(ranked[rank])) sum.gained += this.weightOf(ranked[rank]);
    }
  }

  get psp(): Record<number, number> {
    return Object.fromEntries(this.sums.map(({ k, gained, best }) => [k, best > 0 ? gained / best : 0]));
  }
}
