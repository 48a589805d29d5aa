import { checkNumber, checkOptionNames } from '../../runtime/checks.js';
import { checkSet, type SetElement } from '../items.js';
import { elementHash } from './element-hash.js';
import { checkSeed } from './seed.js';

/**
 * Keeps the elements whose hash falls under a threshold: about `rate` of them. An element is kept in every set or
 * in none, so the Jaccard similarity of two samples estimates that of the sets.
 * @example jaccard(consistentSample(a, { rate: 0.1 }), consistentSample(b, { rate: 0.1 }));
 */
export function consistentSample<Element extends SetElement>(
  set: Iterable<Element>,
  options: { rate: number; seed?: number },
): Set<Element> {
  checkSet(set);
  checkOptionNames('consistentSample', options, ['rate', 'seed']);
  const limit = checkNumber('rate', options.rate, 0, 1) * 2 ** 32;
  const seed = checkSeed(options.seed);
  const sample = new Set<Element>();
  for (const element of set) if (elementHash(element, seed) < limit) sample.add(element);
  return sample;
}
