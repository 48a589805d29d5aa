import type { Score } from '../matching.js';
import type { Copies } from './copies.js';

/** Two positions in a collection, `a` < `b`; or, between two collections, a position in each. */
export interface Pair extends Score {
  a: number;
  b: number;
}

export interface GroupMatch<Scored> {
  group: number;
  score: Scored;
}

/**
 * Turns matches between groups of copies into pairs of positions, ordered by `a`, then `b`. It holds the partners of
 * one `a` at a time, so an answer of quadratic size needs no such memory.
 * @param matchesOf - the groups of `right` that match a group of `left`; it may leave out those that end by `after`.
 */
export function* streamPairs<Item, Scored extends Score>(
  left: Copies<Item>,
  right: Copies<Item>,
  matchesOf: (group: number, after: number) => GroupMatch<Scored>[],
): Generator<Pair & Scored> {
  const forLaterCopies = new Map<number, GroupMatch<Scored>[]>();
  for (let a = 0; a < left.groupOf.length; a++) {
    const group = left.groupOf[a];
    if (group < 0) continue;
    const after = left === right ? a : -1;
    const matches = forLaterCopies.get(group) ?? matchesOf(group, after);
    if (a < left.last[group]) forLaterCopies.set(group, matches);
    else forLaterCopies.delete(group);
    if (matches.length === 0) continue;
    const pairs: (Pair & Scored)[] = [];
    for (const { group: other, score } of matches) {
      let b = left === right && other === group ? a : right.first[other];
      do {
        if (b > after) pairs.push({ a, b, ...score });
      } while ((b = right.next[b]) !== 0);
    }
    yield* pairs.sort((one, other) => one.b - other.b);
  }
}
