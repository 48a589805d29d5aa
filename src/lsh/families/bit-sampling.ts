import { checkInteger, checkOptionNames } from '../../runtime/checks.js';
import { InputError } from '../../runtime/errors.js';
import { deriveSeed, Random } from '../../runtime/random.js';
import type { HashFamily } from '../family.js';
import { hammingDistance } from '../measures/vectors.js';

function checkBits(bits: ArrayLike<number>, dimensions: number): void {
  if (bits?.length !== dimensions)
    throw new InputError(`a bit vector must have ${dimensions} dimensions, got ${bits?.length}`);
  for (let at = 0; at < dimensions; at++) {
    if (bits[at] !== 0 && bits[at] !== 1)
      throw new InputError(`a bit vector holds the numbers 0 and 1, got ${bits[at]} at ${at}`);
  }
}

/**
 * The family for Hamming distance between arrays of 0s and 1s: a function reads one random position.
 * Collision law: 1 − distance / dimensions.
 * @example new LshIndex(bitSampling({ dimensions: 64 }), { radius: 3 });
 */
export function bitSampling(options: { dimensions: number }): HashFamily<ArrayLike<number>> {
  checkOptionNames('bitSampling', options, ['dimensions']);
  const dimensions = checkInteger('dimensions', options.dimensions);
  return {
    name: `bitSampling(${dimensions})`,
    draw(count, seed) {
      const random = new Random(deriveSeed(seed, 5));
      const positions = Uint32Array.from({ length: count }, () => random.below(dimensions));
      const hash = (bits: ArrayLike<number>, values: Uint32Array): void => {
        checkBits(bits, dimensions);
        for (let at = 0; at < count; at++) values[at] = bits[positions[at]];
      };
      return {
        hash,
        hashWithRunnersUp(bits, values, runnersUp, costs) {
          hash(bits, values);
          for (let at = 0; at < count; at++) runnersUp[at] = 1 - values[at];
          costs.fill(1);
        },
      };
    },
    distance: hammingDistance,
    collisionProbability: (distance) => Math.max(0, 1 - distance / dimensions),
  };
}
