import { checkChoice, checkInteger, checkNumber, checkOptionNames } from '../../runtime/checks.js';
import type { HashFamily, HashFunctions } from '../family.js';
import { isZeroVector, type Vector, writeDense } from '../items.js';
import { angle, cosine } from '../measures/vectors.js';
import { type Projector, randomProjector } from './projections.js';
import { RotationPlanes } from './rotation-planes.js';

export interface SimHashOptions {
  dimensions: number;
  /**
   * `gaussian` (the default) keeps the collision law exactly. `signs`, with entries of ±1, comes close when no few
   * coordinates dominate. Both cost only a sparse vector's non-zeros. `rotation`, which the layers use, is far the
   * fastest on dense vectors.
   */
  planes?: 'gaussian' | 'signs' | 'rotation';
}

function rotationProjector(dimensions: number, count: number, seed: number): Projector {
  const planes = RotationPlanes.of(dimensions, Math.ceil(count / 32) * 32, seed);
  return (vector) => {
    writeDense(vector, dimensions, planes.input);
    planes.sign();
    return planes.projections;
  };
}

function signHashes(project: Projector, count: number): HashFunctions<Vector> {
  return {
    hash(vector, values) {
      const projections = project(vector);
      for (let at = 0; at < count; at++) values[at] = +(projections[at] < 0);
    },
    hashWithRunnersUp(vector, values, runnersUp, costs) {
      const projections = project(vector);
      for (let at = 0; at < count; at++) {
        values[at] = +(projections[at] < 0);
        runnersUp[at] = 1 - values[at];
        costs[at] = projections[at] ** 2;
      }
    },
  };
}

/**
 * The family for cosine similarity: a function tells on which side of a random plane a dense or sparse vector lies.
 * Collision law: 1 − θ/π, where the distance θ is the angle between the vectors.
 * @example new LshIndex(simHash({ dimensions: 300 }), { threshold: 0.9 });
 */
export function simHash(options: SimHashOptions): HashFamily<Vector> {
  checkOptionNames('simHash', options, ['dimensions', 'planes']);
  const planes = checkChoice('planes', options.planes ?? 'gaussian', ['gaussian', 'signs', 'rotation']);
  const dimensions = checkInteger('dimensions', options.dimensions, 1, planes === 'rotation' ? 2 ** 24 : 2 ** 32);
  return {
    name: `simHash(${dimensions}, ${planes})`,
    draw: (count, seed) =>
      signHashes(
        planes === 'rotation'
          ? rotationProjector(dimensions, count, seed)
          : randomProjector(planes, dimensions, count, seed),
        count,
      ),
    distance: angle,
    collisionProbability: (distance) => Math.max(0, 1 - distance / Math.PI),
    similarity: { between: cosine, toDistance: (threshold) => Math.acos(checkNumber('threshold', threshold, -1, 1)) },
    isBlank: (vector) => isZeroVector(vector, dimensions),
  };
}
