import { solve } from './least-squares.js';

/** One row's candidates: `size` numbers each, a fixed offset to the score, and a target share. */
export interface Choices {
  terms: Float32Array;
  offsets: Float32Array;
  targets: Float32Array;
}

/** Returns the row's cross-entropy, and adds its first and second derivatives. */
function addRow({ terms, offsets, targets }: Choices, weights: Float64Array, gradient: Float64Array, curvature: Float64Array): number {
  const size = weights.length, scores = Float64Array.from(offsets), mean = new Float64Array(size);
  let most = -Infinity, total = 0, loss = 0;
  for (let choice = 0; choice < scores.length; choice++) {
    for (let term = 0; term < size; term++) scores[choice] += weights[term] * terms[choice * size + term];
    most = Math.max(most, scores[choice]);
  }
  for (let choice = 0; choice < scores.length; choice++) {
    loss -= targets[choice] * (scores[choice] - most);
    total += scores[choice] = Math.exp(scores[choice] - most);
  }
  for (let choice = 0; choice < scores.length; choice++) {
    const chance = scores[choice] / total;
    for (let term = 0; term < size; term++) {
      mean[term] += chance * terms[choice * size + term];
      gradient[term] += (chance - targets[choice]) * terms[choice * size + term];
    }
  }
  const centred = new Float64Array(size);
  for (let choice = 0; choice < scores.length; choice++) {
    const chance = scores[choice] / total;
    if (chance < 1e-3) continue;
    for (let term = 0; term < size; term++) {
      const value = centred[term] = terms[choice * size + term] - mean[term];
      for (let other = 0; other <= term; other++) curvature[term * size + other] += chance * value * centred[other];
    }
  }
  return loss + Math.log(total);
}

/** The weights whose softmax over each row's choices fits the targets best, each held near its `prior` by its `ridge`. Newton's method. */
export function fitSoftmax(rows: readonly Choices[], prior: readonly number[], ridge: readonly number[]): { weights: number[]; loss: number } {
  const size = prior.length;
  let best = Float64Array.from(prior), bestLoss = Infinity, step: Float64Array = new Float64Array(size);
  for (let round = 0; round < 20; round++) {
    const weights = best.map((weight, term) => weight - step[term]);
    const gradient = weights.map((weight, term) => ridge[term] * (weight - prior[term]));
    const curvature = new Float64Array(size * size);
    let loss = gradient.reduce((sum, pull, term) => sum + pull * pull / ridge[term] / 2, 0);
    for (const row of rows) loss += addRow(row, weights, gradient, curvature);
    if (!(loss <= bestLoss)) {
      step = step.map((length) => length / 3);
      continue;
    }
    const gain = bestLoss - loss;
    best = weights;
    bestLoss = loss;
    if (gain < 1e-3 * rows.length) break;
    for (let term = 0; term < size; term++) {
      curvature[term * size + term] += ridge[term];
      for (let other = 0; other < term; other++) curvature[other * size + term] = curvature[term * size + other];
    }
    step = solve(curvature, gradient);
  }
  return { weights: Array.from(best, Math.fround), loss: bestLoss / Math.max(1, rows.length) };
}
