import { OptionError } from '../runtime/errors.js';
import type { HashFamily } from './family.js';
import { type Closeness, planForRecall, radiusOf, type RecallPlanOptions } from './planning.js';
import type { TableShape } from './table-hasher.js';

/** How near two items are, measured exactly. */
export interface Score {
  distance: number;
  /** Present where the family has a similarity. */
  similarity?: number;
}

/** Tables are planned by `planForRecall` from a threshold or a radius, unless both K and L are given. */
export interface TableOptions extends RecallPlanOptions, Partial<TableShape> {
  /** Picks the hash functions. Default 0. */
  seed?: number;
}

export const TABLE_OPTION_NAMES = ['threshold', 'radius', 'recall', 'hashes', 'hashesPerTable', 'tableCount', 'seed'];

export function shapeOf<Item>(family: HashFamily<Item>, options: TableOptions): TableShape {
  const { threshold, radius, recall, hashes, hashesPerTable, tableCount } = options;
  if (hashesPerTable === undefined && tableCount === undefined)
    return planForRecall(family, { threshold, radius, recall, hashes });
  if (hashesPerTable === undefined || tableCount === undefined)
    throw new OptionError('give both hashesPerTable and tableCount, or neither');
  if (recall !== undefined || hashes !== undefined) {
    throw new OptionError('recall and hashes plan the tables, so they cannot go with hashesPerTable and tableCount');
  }
  if (threshold !== undefined || radius !== undefined) radiusOf(family, options);
  return { hashesPerTable, tableCount };
}

export function withSimilarity<Item>(family: HashFamily<Item>, a: Item, b: Item, distance: number): Score {
  return family.similarity ? { distance, similarity: family.similarity.between(a, b) } : { distance };
}

/** The exact check: a pair's score if it is near enough. A threshold is compared with the unrounded similarity. */
export function exactCheck<Item>(
  family: HashFamily<Item>,
  closeness: Closeness,
): (a: Item, b: Item) => Score | undefined {
  const radius = radiusOf(family, closeness);
  const { threshold } = closeness;
  return (a, b) => {
    if (threshold === undefined) {
      const distance = family.distance(a, b);
      return distance <= radius ? withSimilarity(family, a, b, distance) : undefined;
    }
    const similarity = family.similarity!.between(a, b);
    return similarity >= threshold ? { distance: family.distance(a, b), similarity } : undefined;
  };
}
