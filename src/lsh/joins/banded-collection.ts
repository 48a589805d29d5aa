import { InputError } from '../../runtime/errors.js';
import type { HashFamily } from '../family.js';
import { rereadable } from '../items.js';
import { KeyedTables } from '../keyed-tables.js';
import type { TableHasher } from '../table-hasher.js';
import { Copies, digestOf } from './copies.js';

/** A collection's groups of copies, and their keys: group g is slot g. The tables are not yet committed. */
export interface BandedCollection<Item> {
  copies: Copies<Item>;
  tables: KeyedTables;
}

export function checkCollection(items: readonly unknown[]): void {
  if (!Array.isArray(items)) throw new InputError(`a join takes an array of items, got ${items?.constructor.name}`);
}

export function band<Item>(
  family: HashFamily<Item>,
  hasher: TableHasher<Item>,
  items: readonly Item[],
): BandedCollection<Item> {
  checkCollection(items);
  const copies = new Copies<Item>(items.length);
  const tables = new KeyedTables(hasher.keyCount);
  const keys = new Uint32Array(hasher.keyCount);
  tables.reserve(items.length);
  for (let position = 0; position < items.length; position++) {
    const item = rereadable(items[position]);
    if (family.isBlank?.(item)) continue;
    if (copies.add(position, item, digestOf(hasher.keys(item, keys)))) tables.append(keys);
  }
  return { copies, tables };
}
