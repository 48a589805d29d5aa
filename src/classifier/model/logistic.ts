/**
 * Turns some terms into log odds: bias + linear · terms + Σ out × max(0, unit's bias + unit's weights · terms).
 * `weights` holds the linear weights and the bias, then for each hidden unit its weights, its bias and its `out`.
 */
export interface Logistic {
  readonly terms: number;
  readonly weights: Float32Array;
}

export const sigmoid = (logOdds: number): number => 1 / (1 + Math.exp(-logOdds));

/** A model without hidden units, whose other weights are 0. */
export function linearModel(terms: number, given: Record<number, number>, bias = 0): Logistic {
  return { terms, weights: new Float32Array(terms + 1).map((_, term) => (term === terms ? bias : (given[term] ?? 0))) };
}

export function unitsOf({ terms, weights }: Logistic): number {
  return (weights.length - terms - 1) / (terms + 2);
}

export function logOddsOf({ terms, weights }: Logistic, values: Float32Array, first = 0): number {
  let logOdds = weights[terms];
  for (let term = 0; term < terms; term++) logOdds += weights[term] * values[first + term];
  for (let unit = terms + 1; unit < weights.length; unit += terms + 2) {
    let sum = weights[unit + terms];
    for (let term = 0; term < terms; term++) sum += weights[unit + term] * values[first + term];
    if (sum > 0) logOdds += sum * weights[unit + terms + 1];
  }
  return logOdds;
}
