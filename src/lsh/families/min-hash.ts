import { checkNumber } from '../../runtime/checks.js';
import type { HashFamily } from '../family.js';
import { type ElementSet, isEmptySet } from '../items.js';
import { jaccard, jaccardDistance } from '../measures/jaccard.js';
import { lowerMinima, NO_MINIMUM, parityOf } from './minima.js';

/**
 * The family for sets: a function gives the least hash of a set's elements.
 * Collision law: two sets agree with a chance equal to their Jaccard similarity J. The distance is 1 − J.
 * @example new LshIndex(minHash(), { threshold: 0.8 });
 */
export function minHash(): HashFamily<ElementSet> {
  return {
    name: 'minHash',
    draw: (_count, seed) => ({ hash: (set, values) => lowerMinima(values.fill(NO_MINIMUM), seed, set) }),
    distance: jaccardDistance,
    collisionProbability: (distance) => Math.max(0, 1 - distance),
    similarity: { between: jaccard, toDistance: (threshold) => 1 - checkNumber('threshold', threshold, 0, 1) },
    isBlank: isEmptySet,
  };
}

/** MinHash cut down to one bit a function. Collision law: (1 + J) / 2. */
export function parityMinHash(): HashFamily<ElementSet> {
  return {
    ...minHash(),
    name: 'parityMinHash',
    draw: (count, seed) => ({
      hash(set, values) {
        lowerMinima(values.fill(NO_MINIMUM), seed, set);
        for (let at = 0; at < count; at++) values[at] = parityOf(values[at]);
      },
    }),
    collisionProbability: (distance) => 1 - Math.min(1, distance) / 2,
  };
}
