import { checkOptionNames } from '../../runtime/checks.js';
import type { HashFamily } from '../family.js';
import { exactCheck, type Score, shapeOf, TABLE_OPTION_NAMES, type TableOptions } from '../matching.js';
import { TableHasher } from '../table-hasher.js';
import { band } from './banded-collection.js';
import { type GroupMatch, type Pair, streamPairs } from './pair-stream.js';

export interface JoinOptions<Item> extends TableOptions {
  /** A second collection: pairs are then between the two, with `b` a position in this one. */
  against?: readonly Item[];
}

/**
 * All pairs at a similarity of at least `threshold`, or within `radius`, by banding: the pairs that have the same key
 * in some table, and pass the exact check. None is false, and one is missed with a chance of at most 1 − `recall`.
 * They come one at a time, ordered by `a`, then `b`.
 * @example
 * for (const { a, b, similarity } of similarPairs(minHash(), sets, { threshold: 0.8 })) console.log(a, b, similarity);
 */
export function similarPairs<Item>(
  family: HashFamily<Item>,
  items: readonly NoInfer<Item>[],
  options: JoinOptions<NoInfer<Item>>,
): Generator<Pair> {
  checkOptionNames('similarPairs', options, [...TABLE_OPTION_NAMES, 'against']);
  const check = exactCheck(family, options);
  const hasher = new TableHasher(family, shapeOf(family, options), options.seed);
  const left = band(family, hasher, items);
  const right = options.against ? band(family, hasher, options.against) : left;
  right.tables.commit();
  // Within one collection, a lone item still finds itself.
  const isShared = right.tables.sharedKeys(left.tables, left === right ? 2 : 1);
  const lastMetBy = new Int32Array(right.tables.count).fill(-1);

  return streamPairs(left.copies, right.copies, (group, after) => {
    const found: number[] = left === right ? [group] : [];
    for (let table = 0; table < isShared.length; table++) {
      if (isShared[table][group]) right.tables.collect(table, left.tables.keyOf(group, table), found);
    }
    const matches: GroupMatch<Score>[] = [];
    for (const other of found) {
      if (lastMetBy[other] === group || right.copies.last[other] <= after) continue;
      lastMetBy[other] = group;
      const score = check(left.copies.distinct[group], right.copies.distinct[other]);
      if (score) matches.push({ group: other, score });
    }
    return matches;
  });
}
