// MinHash's function i is aᵢ × (the element's hash) + bᵢ mod 2³², so an element is hashed only once.
import { deriveSeed, Random } from '../../runtime/random.js';
import type { HashFunctions } from '../family.js';
import { elementHash } from '../hashing/element-hash.js';

/** Writes the a and the b of each function. */
export function drawCoefficients(seed: number, factors: Uint32Array, offsets: Uint32Array): void {
  const random = new Random(deriveSeed(seed, 2));
  for (let at = 0; at < factors.length; at++) {
    factors[at] = random.uint32() | 1;
    offsets[at] = random.uint32();
  }
}

/** `minHash().draw` for sets of a few numbers. It needs no kernel, which keeps `lshnet/predict` small. */
export function drawForSmallSets(count: number, seed: number): HashFunctions<number[]> {
  const [factors, offsets] = [new Uint32Array(count), new Uint32Array(count)];
  drawCoefficients(seed, factors, offsets);
  return {
    hash(set, values) {
      values.fill(-1);
      for (const element of set) {
        const hash = elementHash(element, seed);
        for (let at = 0; at < count; at++)
          values[at] = Math.min(values[at], (Math.imul(hash, factors[at]) + offsets[at]) >>> 0);
      }
    },
  };
}
