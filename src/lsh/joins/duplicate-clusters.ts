import { checkOptionNames } from '../../runtime/checks.js';
import type { HashFamily } from '../family.js';
import { exactCheck, shapeOf, TABLE_OPTION_NAMES, type TableOptions } from '../matching.js';
import { TableHasher } from '../table-hasher.js';
import { band } from './banded-collection.js';
import { Components } from './components.js';

/**
 * The groups of two or more positions that chains of `similarPairs` connect, without listing the pairs.
 * Each ascends, and they are ordered by their first position.
 * @example duplicateClusters(minHash(), [['a'], ['b'], ['a']], { threshold: 0.8 }); // [[0, 2]]
 */
export function duplicateClusters<Item>(
  family: HashFamily<Item>,
  items: readonly NoInfer<Item>[],
  options: TableOptions,
): number[][] {
  checkOptionNames('duplicateClusters', options, TABLE_OPTION_NAMES);
  const check = exactCheck(family, options);
  const { copies, tables } = band(family, new TableHasher(family, shapeOf(family, options), options.seed), items);
  tables.commit();
  const components = new Components(tables.count);
  for (const [table, waiting] of tables.sharedKeys(tables, 2).entries()) {
    tables.keysOfTable(table).forEach((key, group) => {
      if (!waiting[group]) return;
      const bucket: number[] = [];
      tables.collect(table, key, bucket);
      for (const member of bucket) waiting[member] = 0;
      components.joinMatches(bucket, (a, b) => check(copies.distinct[a], copies.distinct[b]) !== undefined);
    });
  }
  return components.clusters(copies.groupOf);
}
