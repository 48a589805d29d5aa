// Temperature scaling. Gains that are fitted on shortlists alone leave a pruned model's softmax too flat.
import type { Matrix, ScoringMatrix } from '../../weights/matrix.js';
import type { SparseBatch } from '../../weights/sparse-batch.js';

/** A model's output layer, with some rows as that model reads them. */
export interface Scorer {
  output: ScoringMatrix & Pick<Matrix, 'workspace'>;
  vectors: number;
  boosts?: SparseBatch;
}

const LEVELS_PER_NAT = 8;
/** Labels this far below the best have no share worth counting. */
const DEEPEST = 20;
const FACTORS = { least: 0.5, most: 2 };

function scoresOf({ output, vectors, boosts }: Scorer, row: number): Float32Array {
  const block = output.workspace.heap.allocate(Float32Array, output.count);
  output.scoreAll(vectors + 4 * row * output.stride, 1, block.pointer);
  const scores = block.view.slice();
  block.free();
  const values = boosts?.valuesOf(row);
  boosts?.idsOf(row).forEach((label, at) => {
    scores[label] += values![at];
  });
  let most = -Infinity;
  for (let label = 0; label < scores.length; label++) if (scores[label] > most) most = scores[label];
  for (let label = 0; label < scores.length; label++) scores[label] -= most;
  return scores;
}

/** The mean of `scores` under the softmax of `reference`. */
function expectedUnder(reference: Float32Array, scores: Float32Array): number {
  let total = 0,
    sum = 0;
  for (let label = 0; label < reference.length; label++) {
    if (reference[label] < -DEEPEST) continue;
    const power = Math.exp(reference[label]);
    total += power;
    sum += power * scores[label];
  }
  return sum / total;
}

/** How many labels lie at each level below the best. */
function levelsOf(scores: Float32Array): Uint32Array {
  const counts = new Uint32Array(LEVELS_PER_NAT * DEEPEST + 1);
  for (let label = 0; label < scores.length; label++)
    if (scores[label] > -DEEPEST) counts[(0.5 - LEVELS_PER_NAT * scores[label]) | 0]++;
  return counts;
}

function expectedAt(factor: number, counts: Uint32Array): number {
  let total = 0,
    sum = 0;
  counts.forEach((count, level) => {
    const score = -level / LEVELS_PER_NAT,
      mass = count * Math.exp(factor * score);
    total += mass;
    sum += mass * score;
  });
  return sum / total;
}

/**
 * The factor on all of the packed model's scores that brings its softmax closest to the float model's, in
 * cross-entropy over every label. At that factor, both softmaxes expect the same packed score.
 * @param floatRows - for each of the packed model's rows, its place among the float model's
 */
export function inverseTemperatureFor(packed: Scorer, float: Scorer, floatRows: Uint32Array): number {
  let wanted = 0;
  const levels = Array.from(floatRows, (floatRow, row) => {
    const scores = scoresOf(packed, row);
    wanted += expectedUnder(scoresOf(float, floatRow), scores);
    return levelsOf(scores);
  });
  let { least, most } = FACTORS;
  while (most - least > 1e-3) {
    const middle = (least + most) / 2;
    if (levels.reduce((sum, counts) => sum + expectedAt(middle, counts), 0) < wanted) least = middle;
    else most = middle;
  }
  return (least + most) / 2;
}
