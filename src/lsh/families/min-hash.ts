import { checkNumber } from '../../runtime/checks.js';
import { InputError } from '../../runtime/errors.js';
import type { HashFamily } from '../family.js';
import { type ElementSet, isEmptySet } from '../items.js';
import { jaccard, jaccardDistance } from '../measures/jaccard.js';
import { MinHashSketch } from './min-hash-sketch.js';
import { lowerMinima, parityOf, signSets } from './minima.js';

type SetOrSketch = ElementSet | MinHashSketch;

function writeMinima(item: SetOrSketch, seed: number, values: Uint32Array): void {
  if (!(item instanceof MinHashSketch)) return lowerMinima(values, seed, item, true);
  if (item.seed !== seed)
    throw new InputError(
      `the sketch has seed ${item.seed}, but is hashed under seed ${seed}: give both the same seed option`,
    );
  if (item.hashes < values.length) {
    const advice = `make longer sketches, or plan the tables with the option hashes: ${item.hashes}`;
    throw new InputError(`the sketch has ${item.hashes} hashes, but ${values.length} are needed: ${advice}`);
  }
  values.set(item.values.subarray(0, values.length));
}

function writeAllMinima(items: readonly SetOrSketch[], seed: number, count: number, values: Uint32Array): void {
  if (items.every((item): item is ElementSet => !(item instanceof MinHashSketch)))
    return signSets(items, seed, count, values);
  items.forEach((item, at) => writeMinima(item, seed, values.subarray(at * count, (at + 1) * count)));
}

/** At least one of the two is a sketch. */
function estimate(a: SetOrSketch, b: SetOrSketch): number {
  if (!(a instanceof MinHashSketch)) return estimate(b, a);
  return a.jaccard(b instanceof MinHashSketch ? b : new MinHashSketch({ hashes: a.hashes, seed: a.seed }).addAll(b));
}

function similarity(a: SetOrSketch, b: SetOrSketch): number {
  return a instanceof MinHashSketch || b instanceof MinHashSketch ? estimate(a, b) : jaccard(a, b);
}

function distance(a: SetOrSketch, b: SetOrSketch): number {
  return a instanceof MinHashSketch || b instanceof MinHashSketch ? 1 - estimate(a, b) : jaccardDistance(a, b);
}

/**
 * The family for sets: a function gives the least hash of a set's elements.
 * Collision law: two sets agree with a chance equal to their Jaccard similarity J. The distance is 1 − J.
 * A `MinHashSketch` can stand for its set, and J is then its estimate.
 * @example new LshIndex(minHash(), { threshold: 0.8 });
 * @example new LshIndex(minHash<MinHashSketch>(), { threshold: 0.8 });
 */
export function minHash<Item extends SetOrSketch = ElementSet>(): HashFamily<NoInfer<Item>> {
  return {
    name: 'minHash',
    draw: (count, seed) => ({
      hash: (item, values) => writeMinima(item, seed, values),
      hashAll: (items, values) => writeAllMinima(items, seed, count, values),
    }),
    distance,
    collisionProbability: (apart) => Math.max(0, 1 - apart),
    similarity: { between: similarity, toDistance: (threshold) => 1 - checkNumber('threshold', threshold, 0, 1) },
    isBlank: (item: SetOrSketch) => (item instanceof MinHashSketch ? item.isEmpty : isEmptySet(item)),
  };
}

/** MinHash cut down to one bit a function. Collision law: (1 + J) / 2. */
export function parityMinHash<Item extends SetOrSketch = ElementSet>(): HashFamily<NoInfer<Item>> {
  return {
    ...minHash<Item>(),
    name: 'parityMinHash',
    draw: (count, seed) => ({
      hash(item, values) {
        writeMinima(item, seed, values);
        for (let at = 0; at < count; at++) values[at] = parityOf(values[at]);
      },
    }),
    collisionProbability: (apart) => 1 - Math.min(1, apart) / 2,
  };
}
