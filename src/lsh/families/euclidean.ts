import { checkInteger, checkOptionNames } from '../../runtime/checks.js';
import { OptionError } from '../../runtime/errors.js';
import { deriveSeed, Random } from '../../runtime/random.js';
import type { HashFamily } from '../family.js';
import type { Vector } from '../items.js';
import { l2Distance } from '../measures/vectors.js';
import { randomProjector } from './projections.js';

export interface EuclideanOptions {
  dimensions: number;
  /** The length of each bucket along a projection. About four times the radius that you search within works well. */
  bucketWidth: number;
}

/** ∫₀ʳ 2φ(t)(1 − t/r) dt by Simpson's rule, where r = bucketWidth / distance and φ is the normal density. */
function sameBucketChance(ratio: number): number {
  const steps = 512;
  const step = Math.min(ratio, 9) / steps;
  let sum = 0;
  for (let at = 0; at <= steps; at++) {
    const weight = at === 0 || at === steps ? 1 : 2 + 2 * (at % 2);
    sum += weight * Math.exp(-((at * step) ** 2) / 2) * (1 - (at * step) / ratio);
  }
  return Math.min(1, (Math.sqrt(2 / Math.PI) * sum * step) / 3);
}

/**
 * The family for Euclidean distance: a function projects onto a Gaussian line, cut into pieces at a random offset.
 * Collision law, with r = bucketWidth / distance: 1 − 2Φ(−r) − √(2/π) (1 − exp(−r²/2)) / r.
 * @example new LshIndex(euclidean({ dimensions: 64, bucketWidth: 4 }), { radius: 1 });
 */
export function euclidean(options: EuclideanOptions): HashFamily<Vector> {
  checkOptionNames('euclidean', options, ['dimensions', 'bucketWidth']);
  const dimensions = checkInteger('dimensions', options.dimensions, 1, 2 ** 32);
  const { bucketWidth } = options;
  if (!(Number.isFinite(bucketWidth) && bucketWidth > 0)) {
    throw new OptionError(`bucketWidth must be a finite number above 0, got ${bucketWidth}`);
  }
  return {
    name: `euclidean(${dimensions}, ${bucketWidth})`,
    draw(count, seed) {
      const project = randomProjector('gaussian', dimensions, count, seed);
      const random = new Random(deriveSeed(seed, 4));
      const offsets = Float64Array.from({ length: count }, () => random.uniform());
      const hash = (vector: Vector, values: Uint32Array, runnersUp?: Uint32Array, costs?: Float32Array): void => {
        const projections = project(vector);
        for (let at = 0; at < count; at++) {
          const position = projections[at] / bucketWidth + offsets[at];
          const piece = Math.floor(position);
          values[at] = piece;
          if (!runnersUp || !costs) continue;
          runnersUp[at] = position - piece < 0.5 ? piece - 1 : piece + 1;
          costs[at] = Math.min(position - piece, piece + 1 - position) ** 2;
        }
      };
      return { hash, hashWithRunnersUp: hash };
    },
    distance: l2Distance,
    collisionProbability(distance) {
      if (distance === 0) return 1;
      return distance === Infinity ? 0 : sameBucketChance(bucketWidth / distance);
    },
  };
}
