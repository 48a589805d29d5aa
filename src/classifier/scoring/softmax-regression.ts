import { solve } from '../../retrieval/least-squares.js';

/** One row's candidates: `size` numbers each, a fixed offset to the score, and a target share. */
export interface Choices {
  terms: Float32Array;
  offsets: Float32Array;
  targets: Float32Array;
}

/** What a fit makes likely: each target in its share, or a draw of any choice that has a target. */
export type Aim = 'each' | 'any';

/** The choices that have a target, with shares in proportion to e^score; and the log of that sum. */
function sharesByScore(scores: Float64Array, targets: Float32Array): [Float64Array, number] {
  const shares = new Float64Array(scores.length);
  let most = -Infinity, total = 0;
  for (let choice = 0; choice < scores.length; choice++) if (targets[choice] > 0) most = Math.max(most, scores[choice]);
  for (let choice = 0; choice < scores.length; choice++) if (targets[choice] > 0) total += shares[choice] = Math.exp(scores[choice] - most);
  for (let choice = 0; choice < scores.length; choice++) shares[choice] /= total;
  return [shares, most + Math.log(total)];
}

/** Returns the row's loss, and adds its gradient and its curvature. For `any` the latter is a bound, which keeps steps safe. */
function addRow(row: Choices, aim: Aim, weights: Float64Array, gradient: Float64Array, curvature: Float64Array): number {
  const { terms, offsets } = row, size = weights.length, scores = Float64Array.from(offsets), mean = new Float64Array(size);
  let most = -Infinity, total = 0;
  for (let choice = 0; choice < scores.length; choice++) {
    for (let term = 0; term < size; term++) scores[choice] += weights[term] * terms[choice * size + term];
    most = Math.max(most, scores[choice]);
  }
  const [targets, targetScore] = aim === 'any'
    ? sharesByScore(scores, row.targets)
    : [Float64Array.from(row.targets), row.targets.reduce((sum, target, choice) => sum + target * scores[choice], 0)];
  for (let choice = 0; choice < scores.length; choice++) total += scores[choice] = Math.exp(scores[choice] - most);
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
  return most + Math.log(total) - targetScore;
}

/** The weights whose softmax over each row's choices fits the targets best, each held near its `prior` by its `ridge`. Newton's method. */
export function fitSoftmax(
  rows: readonly Choices[], prior: readonly number[], ridge: readonly number[], aim: Aim = 'each',
): { weights: number[]; loss: number } {
  const size = prior.length;
  let best = Float64Array.from(prior), bestLoss = Infinity, step: Float64Array = new Float64Array(size);
  for (let round = 0; round < 20; round++) {
    const weights = best.map((weight, term) => weight - step[term]);
    const gradient = weights.map((weight, term) => ridge[term] * (weight - prior[term]));
    const curvature = new Float64Array(size * size);
    let loss = gradient.reduce((sum, pull, term) => sum + pull * pull / ridge[term] / 2, 0);
    for (const row of rows) loss += addRow(row, aim, weights, gradient, curvature);
    if (!(loss <= bestLoss)) {
      step = step.map((length) => length / 3);
      continue;
    }
    const gain = bestLoss - loss;
    best = weights;
    bestLoss = loss;
    if (gain < 3e-4 * rows.length) break;
    for (let term = 0; term < size; term++) {
      curvature[term * size + term] += ridge[term];
      for (let other = 0; other < term; other++) curvature[other * size + term] = curvature[term * size + other];
    }
    step = solve(curvature, gradient);
  }
  return { weights: Array.from(best, Math.fround), loss: bestLoss / Math.max(1, rows.length) };
}
