// A model keeps no rows, but its links and its optimiser's state tell how often each feature came, and how strongly.
import { RECIPE } from '../../layers/recipe.js';
import type { Matrix } from '../../weights/matrix.js';
import { VECTOR } from '../features/mix.js';
import type { Model } from '../model/model.js';
import { SMOOTHING } from '../links/links.js';

export interface Usage {
  /** About how many training rows had each feature. */
  rows: Float32Array;
  /** Its usual value as an input. */
  values: Float32Array;
}

/** Assumed where no links tell. */
const USUAL_FEATURES_PER_ROW = 40;

function sumOf(count: number, termOf: (id: number) => number): number {
  let sum = 0;
  for (let id = 0; id < count; id++) sum += termOf(id);
  return sum;
}

/** Each feature's sum over all rows. A vector's squared gradients grow as that sum times the feature's weight. */
function massesOf({ encoder: { weights, count }, links, accumulators, training }: Model<Matrix>): Float32Array {
  const squares = accumulators!.input;
  const guesses = weights.map((weight, id) =>
    id < squares.length && weight > 0 ? Math.max(1e-4, squares[id] - RECIPE.input.damping) / weight : 0,
  );
  const known = links?.totals.view.map((total) => total - SMOOTHING) ?? new Float32Array(count);
  const hasBoth = (id: number): number => Number(known[id] > 0 && guesses[id] > 0);
  const factor =
    sumOf(count, (id) => hasBoth(id) * known[id]) / sumOf(count, (id) => hasBoth(id) * guesses[id]) ||
    training.rows *
      Math.sqrt(
        USUAL_FEATURES_PER_ROW /
          sumOf(count, (id) => guesses[id] * weights[id]) /
          sumOf(count, (id) => guesses[id] / weights[id] || 0),
      );
  return guesses.map((guess, id) => (known[id] > 0 ? known[id] : factor * guess || 0));
}

export function usageOf(model: Model<Matrix>): Usage {
  const {
    encoder: { weights, count, settings },
    training,
  } = model;
  if (settings.weighting === 'standardised') {
    return {
      rows: new Float32Array(count).fill(training.rows),
      values: new Float32Array(count).fill(1 / Math.sqrt(count)),
    };
  }
  const { kinds } = model.encoder;
  const masses = massesOf(model).map((mass, id) => (kinds[id] === VECTOR ? 0 : mass));
  // Values that came weighted, or at a scale of their own, are taken to be like tf-idf.
  const sizes =
    settings.weighting === 'counts' ? weights : masses.map((mass) => 1 + Math.log1p(training.rows / (1 + 3 * mass)));
  const rowLength = sumOf(count, (id) => masses[id] * sizes[id]) / training.rows || 1;
  const values = sizes.map((size) => Math.min(1, size / rowLength));
  const rows = masses.map((mass, id) => Math.max(1, Math.min(training.rows, mass / values[id] || 0)));
  const { shares, vector } = settings.mix ?? {};
  kinds.forEach((kind, id) => {
    if (kind === VECTOR) [rows[id], values[id]] = [training.rows, shares!.vector! / Math.sqrt(vector!.centre.length)];
  });
  return { rows, values };
}
