import type { Steps } from '../../../runtime/steps.js';
import { solve } from '../../../retrieval/ranking/least-squares.js';

/** A loss, with its first and second derivatives. Only the lower triangle of the Hessian is read. */
export interface Derivatives {
  loss: number;
  gradient: Float64Array;
  hessian: Float64Array;
}

export interface NewtonTask<Vector> {
  /** The first weights tried. Every later try has the same precision. */
  start: Vector;
  derivativesAt(weights: Vector): Steps<Derivatives>;
  /** The most calls of `derivativesAt`. */
  rounds: number;
  /** Whether a step that took `gain` off the loss was the last one worth taking. */
  hasConverged?(gain: number, loss: number): boolean;
  /** A rise of the loss that is put down to rounding. */
  tolerance?: number;
}

/** Adds ridge × (weight − prior)² / 2 for each weight, in place. */
export function addRidge(
  derivatives: Derivatives,
  weights: ArrayLike<number>,
  prior: ArrayLike<number>,
  ridgeOf: (term: number) => number,
): Derivatives {
  for (let term = 0; term < weights.length; term++) {
    const distance = weights[term] - prior[term];
    derivatives.loss += (ridgeOf(term) * distance ** 2) / 2;
    derivatives.gradient[term] += ridgeOf(term) * distance;
    derivatives.hessian[term * weights.length + term] += ridgeOf(term);
  }
  return derivatives;
}

/** Solves hessian × x = vector, for a Hessian that is given by its lower triangle. */
export function solveSymmetric(hessian: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  const full = hessian.map((value, at) =>
    Math.floor(at / size) < at % size ? hessian[(at % size) * size + Math.floor(at / size)] : value,
  );
  return solve(full, vector);
}

/** Minimises a loss by Newton's method. A step that raises the loss is tried again at a third of its length. */
export function* minimise<Vector extends Float32Array | Float64Array>({
  start,
  derivativesAt,
  rounds,
  hasConverged,
  tolerance = 0,
}: NewtonTask<Vector>): Steps<{ weights: Vector; loss: number }> {
  let best = { weights: start, loss: Infinity };
  let step: Float64Array = new Float64Array(start.length);
  for (let round = 0; round < rounds; round++) {
    const weights = best.weights.map((weight, term) => weight - step[term]) as Vector;
    const { loss, gradient, hessian } = yield* derivativesAt(weights);
    if (!(loss <= best.loss + tolerance)) {
      step = step.map((length) => length / 3);
      continue;
    }
    const gain = best.loss - loss;
    best = { weights, loss };
    if (hasConverged?.(gain, loss)) break;
    step = solveSymmetric(hessian, gradient);
  }
  return best;
}
