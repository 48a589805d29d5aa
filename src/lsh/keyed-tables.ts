import { createCoreWorkspace } from '../runtime/core-workspace.js';
import { mix32 } from '../runtime/random.js';
import { HashTables } from './hash-tables.js';

/**
 * `HashTables` that grow with their contents, for slots 0, 1, 2 … They also keep each slot's whole keys, so that two
 * slots meet only if a key is equal: what a lookup finds then does not depend on the size of the tables.
 */
export class KeyedTables {
  count = 0;
  private capacity = 0;
  /** Slot s has key `keys[t × capacity + s]` in table t. */
  private keys = new Uint32Array(0);
  private hidden = new Uint8Array(0);
  private readonly workspace = createCoreWorkspace({ frugal: true });
  private tables?: HashTables;
  /** Slots from this one on are not in the tables yet. */
  private entered = 0;

  constructor(readonly tableCount: number) {}

  reserve(capacity: number): void {
    if (capacity <= this.capacity) return;
    const keys = new Uint32Array(this.tableCount * capacity);
    for (let table = 0; table < this.tableCount; table++) keys.set(this.keysOfTable(table), table * capacity);
    const hidden = new Uint8Array(capacity);
    hidden.set(this.hidden);
    Object.assign(this, { keys, hidden, capacity });
  }

  /** Adds a slot; without keys, one that no lookup finds. Lookups see it after `commit`. */
  append(keys?: ArrayLike<number>): void {
    if (this.count === this.capacity) this.reserve(Math.max(16, 2 * this.capacity));
    const slot = this.count++;
    // Keyless slots are spread out, so that they do not pile up in a bucket that real keys share.
    for (let table = 0; table < this.tableCount; table++)
      this.keys[table * this.capacity + slot] = keys ? keys[table] : mix32(slot);
    this.hidden[slot] = keys ? 0 : 1;
  }

  /** Costs nothing, where taking a slot out of a bucket of many identical items would cost the bucket's size. */
  hide(slot: number): void {
    this.hidden[slot] = 1;
  }

  /** Undefined for a slot that no lookup finds. */
  keysOfSlot(slot: number, keys: Uint32Array): Uint32Array | undefined {
    if (this.hidden[slot]) return undefined;
    for (let table = 0; table < this.tableCount; table++) keys[table] = this.keyOf(slot, table);
    return keys;
  }

  keyOf(slot: number, table: number): number {
    return this.keys[table * this.capacity + slot];
  }

  keysOfTable(table: number): Uint32Array {
    return this.keys.subarray(table * this.capacity, table * this.capacity + this.count);
  }

  /** Keeps only these slots, which ascend, and numbers them from 0. */
  retain(slots: readonly number[]): void {
    for (const array of [
      this.hidden,
      ...Array.from({ length: this.tableCount }, (_, table) => this.keysOfTable(table)),
    ]) {
      for (let slot = 0; slot < slots.length; slot++) array[slot] = array[slots[slot]];
    }
    this.count = slots.length;
    this.rebuild();
  }

  /** Enters the appended slots: one by one if they are few, else by building the tables anew. */
  commit(): void {
    const { tables, count } = this;
    if (!tables || count > 4 * 2 ** tables.bucketBits || count - this.entered > count / 8) return this.rebuild();
    const buffer = new Uint32Array(this.tableCount);
    for (; this.entered < count; this.entered++) {
      if (this.keysOfSlot(this.entered, buffer)) tables.insert(this.entered, buffer);
    }
  }

  /** At least as many slots as have this key. */
  bucketSize(table: number, key: number): number {
    return this.tables ? this.tables.directory.view[2 * this.tables.bucketOf(table, key) + 1] : 0;
  }

  /** Appends to `found` the first `most` slots that have this key. */
  collect(table: number, key: number, found: number[], most = Infinity): void {
    const { tables, keys, hidden } = this;
    if (!tables) return;
    const directory = tables.directory.view;
    const entries = tables.entries.view;
    const bucket = 2 * tables.bucketOf(table, key);
    const firstKey = table * this.capacity;
    const full = found.length + most;
    for (let at = directory[bucket], end = at + directory[bucket + 1]; at < end && found.length < full; at++) {
      const slot = entries[at];
      if (keys[firstKey + slot] === key >>> 0 && !hidden[slot]) found.push(slot);
    }
  }

  /**
   * For each table, flags the slots of `other` whose key is held by at least `least` slots here.
   * Most slots have no partner. Finding that out table by table stays in the cache, and slot by slot does not.
   */
  sharedKeys(other: KeyedTables, least: number): Uint8Array[] {
    const tables = this.tables!;
    const directory = tables.directory.view;
    const entries = tables.entries.view;
    return Array.from({ length: this.tableCount }, (_, table) => {
      const [keys, otherKeys] = [this.keysOfTable(table), other.keysOfTable(table)];
      const isShared = new Uint8Array(other.count);
      for (let slot = 0; slot < isShared.length; slot++) {
        const bucket = 2 * tables.bucketOf(table, otherKeys[slot]);
        let sharing = 0;
        for (let at = directory[bucket], end = at + directory[bucket + 1]; at < end && sharing < least; at++) {
          sharing += +(keys[entries[at]] === otherKeys[slot]);
        }
        isShared[slot] = +(sharing === least);
      }
      return isShared;
    });
  }

  private rebuild(): void {
    // One or two slots a bucket.
    const bucketBits = Math.min(28, Math.max(4, 31 - Math.clz32(this.count)));
    if (this.tables?.bucketBits !== bucketBits) {
      this.tables?.free();
      this.tables = undefined;
    }
    this.tables ??= new HashTables({ tableCount: this.tableCount, bucketBits }, this.workspace);
    this.tables.rebuildByTable(this.count, (table, keys) => keys.set(this.keysOfTable(table)));
    this.entered = this.count;
  }
}
