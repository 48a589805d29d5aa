import { checkOptionNames } from '../../runtime/checks.js';
import { OptionError } from '../../runtime/errors.js';
import type { ElementSet } from '../items.js';
import { sortedOverlap } from '../measures/jaccard.js';
import { checkCollection } from './banded-collection.js';
import { Copies, digestOf } from './copies.js';
import { type Pair, streamPairs } from './pair-stream.js';
import { PrefixIndex } from './prefix-index.js';
import { rankRarestFirst } from './rarest-first.js';

export interface ExactJoinOptions {
  /** The least Jaccard similarity: above 0, at most 1. */
  threshold: number;
  /** A second collection: pairs are then between the two, with `b` a position in this one. */
  against?: readonly ElementSet[];
}

export function checkJaccardThreshold(threshold: number): number {
  if (typeof threshold === 'number' && threshold > 0 && threshold <= 1) return threshold;
  throw new OptionError(`threshold must be above 0 and at most 1, got ${threshold}`);
}

function groupCopies(sets: Uint32Array[]): Copies<Uint32Array> {
  const copies = new Copies<Uint32Array>(sets.length);
  sets.forEach((set, position) => set.length > 0 && copies.add(position, set, digestOf(set)));
  return copies;
}

/**
 * Every pair of sets at a Jaccard similarity of at least `threshold`, with no hashing and none missed. Filters on
 * length, prefix, position and suffix spare most comparisons, the more the higher the threshold.
 * Pairs come one at a time, ordered by `a`, then `b`.
 * @example
 * [...exactJaccardPairs([[1, 2, 3], [9], [1, 2, 3, 4]], { threshold: 0.7 })];
 * // [{ a: 0, b: 2, similarity: 0.75, … }]
 */
export function exactJaccardPairs(sets: readonly ElementSet[], options: ExactJoinOptions): Generator<Required<Pair>> {
  checkOptionNames('exactJaccardPairs', options, ['threshold', 'against']);
  const threshold = checkJaccardThreshold(options.threshold);
  const collections = [sets, options.against ?? []];
  collections.forEach(checkCollection);
  const { ranked, elementCount } = rankRarestFirst([...collections[0], ...collections[1]]);
  const left = groupCopies(ranked.slice(0, sets.length));
  const right = options.against ? groupCopies(ranked.slice(sets.length)) : left;
  const index = new PrefixIndex(right.distinct, elementCount, threshold);

  return streamPairs(left, right, (group, after) => {
    const probe = left.distinct[group];
    return index.candidates(probe).flatMap((other) => {
      if (right.last[other] <= after) return [];
      const shared = sortedOverlap(probe, right.distinct[other]);
      const union = probe.length + right.distinct[other].length - shared;
      const score = { distance: (union - shared) / union, similarity: shared / union };
      return score.similarity >= threshold ? [{ group: other, score }] : [];
    });
  });
}
