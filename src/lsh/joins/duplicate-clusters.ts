import { checkOptionNames } from '../../runtime/checks.js';
import type { HashFamily } from '../family.js';
import { exactCheck, shapeOf, TABLE_OPTION_NAMES, type TableOptions } from '../matching.js';
import { TableHasher } from '../table-hasher.js';
import { band } from './banded-collection.js';

class Components {
  private readonly parents: Int32Array;

  constructor(count: number) {
    this.parents = Int32Array.from({ length: count }, (_, member) => member);
  }

  rootOf(member: number): number {
    const { parents } = this;
    while (parents[member] !== member) member = parents[member] = parents[parents[member]];
    return member;
  }

  /** Joins the bucket's members that match. One match settles a whole component, so a bucket of near-copies is linear. */
  joinMatches(bucket: number[], match: (a: number, b: number) => boolean): void {
    let parts: number[][] = [];
    for (const member of bucket) {
      let own = [member];
      parts = parts.filter((part) => {
        const root = this.rootOf(part[0]);
        if (root !== this.rootOf(member) && !part.some((other) => match(other, member))) return true;
        this.parents[this.rootOf(member)] = root;
        const [larger, smaller] = part.length >= own.length ? [part, own] : [own, part];
        for (const moved of smaller) larger.push(moved);
        own = larger;
        return false;
      });
      parts.push(own);
    }
  }
}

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
  for (const [table, waiting] of tables.crowdedKeys(tables, 2).entries()) {
    tables.keysOfTable(table).forEach((key, group) => {
      if (!waiting[group]) return;
      const bucket: number[] = [];
      tables.collect(table, key, bucket);
      for (const member of bucket) waiting[member] = 0;
      components.joinMatches(bucket, (a, b) => check(copies.distinct[a], copies.distinct[b]) !== undefined);
    });
  }
  const clusters = new Map<number, number[]>();
  copies.groupOf.forEach((group, position) => {
    if (group < 0) return;
    const root = components.rootOf(group);
    if (!clusters.get(root)?.push(position)) clusters.set(root, [position]);
  });
  return [...clusters.values()].filter((cluster) => cluster.length > 1);
}
