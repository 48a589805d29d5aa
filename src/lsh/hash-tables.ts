import { checkInteger, checkOptionNames } from '../runtime/checks.js';
import { createCoreWorkspace, type CoreWorkspace } from '../runtime/core-workspace.js';
import { OptionError } from '../runtime/errors.js';
import type { Block } from '../runtime/heap.js';
import { mix32 } from '../runtime/random.js';

export interface HashTablesOptions {
  /** L. */
  tableCount: number;
  /** A table has 2^bucketBits buckets; a key's low bits choose one. */
  bucketBits: number;
  /** The most ids in a bucket: a full one drops one at random. Default: no bound. */
  bucketCapacity?: number;
  seed?: number;
}

export interface TableHealth {
  entries: number;
  emptyBucketShare: number;
  largestBucket: number;
  /** The size of the bucket that an entry is in, on average, over that of an even spread. 1 is even. */
  skew: number;
}

const UNBOUNDED = 2 ** 31 - 1;

/**
 * L hash tables of whole-number ids. An item goes into each under a 32-bit key, made of K hashes.
 * The tables know nothing of the items: indexes, joins and layers all build on them.
 * @example
 * const tables = new HashTables({ tableCount: 2, bucketBits: 8 });
 * tables.insert(7, [12, 200]);
 * tables.bucket(1, 200); // Uint32Array [7]
 */
export class HashTables {
  readonly tableCount: number;
  readonly bucketBits: number;
  readonly bucketCapacity: number;
  /** @internal A start in `entries` and a size for each bucket. */
  readonly directory: Block<Uint32Array>;
  /** @internal */
  entries: Block<Uint32Array>;
  private readonly seed: number;
  private readonly workspace: CoreWorkspace;
  private entriesUsed = 0;
  /** A bucket has room for 2^(this − 1) ids; 0 means no more than it holds. */
  private roomBits?: Uint8Array;

  constructor(options: HashTablesOptions);
  /** @internal Tables in the memory of a layer, whose kernels read them. */
  constructor(options: HashTablesOptions, workspace: CoreWorkspace);
  constructor(options: HashTablesOptions, workspace: CoreWorkspace = createCoreWorkspace({ frugal: true })) {
    checkOptionNames('HashTables', options, ['tableCount', 'bucketBits', 'bucketCapacity', 'seed']);
    this.tableCount = checkInteger('tableCount', options.tableCount);
    this.bucketBits = checkInteger('bucketBits', options.bucketBits, 1, 28);
    this.bucketCapacity = checkInteger('bucketCapacity', options.bucketCapacity ?? UNBOUNDED, 1, UNBOUNDED);
    this.seed = checkInteger('seed', options.seed ?? 0, 0, 2 ** 32 - 1);
    this.workspace = workspace;
    this.directory = workspace.heap.allocate(Uint32Array, 2 * this.tableCount * 2 ** this.bucketBits);
    this.entries = workspace.heap.allocate(Uint32Array);
  }

  /** Adds `id` under one key a table. Adding it twice lists it twice. */
  insert(id: number, keys: ArrayLike<number>): void {
    this.checkItem(id, keys);
    const roomBits = (this.roomBits ??= new Uint8Array(this.directory.length / 2));
    for (let table = 0; table < this.tableCount; table++) {
      const bucket = this.bucketOf(table, keys[table]);
      const size = this.directory.view[2 * bucket + 1];
      let place = size;
      if (size >= this.bucketCapacity) {
        place = mix32(this.seed + mix32(id) + table) % size;
      } else {
        if (roomBits[bucket] === 0 || size === 1 << (roomBits[bucket] - 1)) this.widen(bucket, size, roomBits);
        this.directory.view[2 * bucket + 1]++;
      }
      this.entries.view[this.directory.view[2 * bucket] + place] = id;
    }
  }

  /** Takes `id` out from under the keys that it was added with. True if any table held it. */
  remove(id: number, keys: ArrayLike<number>): boolean {
    this.checkItem(id, keys);
    let held = false;
    for (let table = 0; table < this.tableCount; table++) {
      const ids = this.bucket(table, keys[table]);
      const place = ids.indexOf(id);
      if (place < 0) continue;
      ids[place] = ids[ids.length - 1];
      this.directory.view[2 * this.bucketOf(table, keys[table]) + 1]--;
      held = true;
    }
    return held;
  }

  /**
   * Replaces everything with ids 0 … n − 1, far faster than by inserting.
   * Item i's key in table t is `keys[t × n + i]`.
   */
  rebuild(keys: Uint32Array): void {
    if (keys.length % this.tableCount !== 0) {
      throw new OptionError(`keys must hold ${this.tableCount} for each item, one a table, got ${keys.length} in all`);
    }
    const count = keys.length / this.tableCount;
    this.rebuildByTable(count, (table, target) => target.set(keys.subarray(table * count, (table + 1) * count)));
  }

  /** @internal As `rebuild`, with one table's keys in the heap at a time. */
  rebuildByTable(count: number, writeKeys: (table: number, keys: Uint32Array) => void): void {
    this.resetEntries(count);
    const keys = this.workspace.heap.allocate(Uint32Array, count);
    for (let table = 0; table < this.tableCount; table++) {
      writeKeys(table, keys.view);
      // The kernel looks for a table's keys past those of the tables before it.
      this.workspace.kernels.fillBuckets(
        table,
        table + 1,
        0,
        keys.at(-table * count),
        count,
        this.bucketBits,
        this.bucketCapacity,
        this.seed,
        this.directory.pointer,
        this.entries.pointer,
      );
    }
    keys.free();
  }

  /** @internal As `rebuild`, from keys that are in the heap already. */
  rebuildFrom(keys: number, count: number): void {
    this.resetEntries(count);
    this.workspace.run(
      'fillBuckets',
      this.tableCount,
      1,
      keys,
      count,
      this.bucketBits,
      this.bucketCapacity,
      this.seed,
      this.directory.pointer,
      this.entries.pointer,
    );
  }

  /** The ids under `key` in one table: a view, good until the tables next change. */
  bucket(table: number, key: number): Uint32Array {
    const at = 2 * this.bucketOf(checkInteger('table', table, 0, this.tableCount - 1), key);
    const directory = this.directory.view;
    return this.entries.view.subarray(directory[at], directory[at] + directory[at + 1]);
  }

  health(): TableHealth {
    const directory = this.directory.view;
    const buckets = directory.length / 2;
    let entries = 0,
      empty = 0,
      largestBucket = 0,
      squares = 0;
    for (let bucket = 0; bucket < buckets; bucket++) {
      const size = directory[2 * bucket + 1];
      entries += size;
      squares += size * size;
      if (size === 0) empty++;
      largestBucket = Math.max(largestBucket, size);
    }
    const skew = entries === 0 ? 1 : squares / entries / Math.max(1, entries / buckets);
    return { entries, emptyBucketShare: empty / buckets, largestBucket, skew };
  }

  /** @internal Gives the memory back to a workspace that lives on. */
  free(): void {
    this.directory.free();
    this.entries.free();
  }

  private resetEntries(count: number): void {
    this.entriesUsed = this.tableCount * count;
    this.entries.reserve(this.entriesUsed + 1);
    this.roomBits = undefined;
  }

  /** @internal The bucket's number among those of all tables. Its directory entry is at twice that. */
  bucketOf(table: number, key: number): number {
    return (table << this.bucketBits) + (key & ((1 << this.bucketBits) - 1));
  }

  private checkItem(id: number, keys: ArrayLike<number>): void {
    checkInteger('id', id, 0, 2 ** 32 - 1);
    if (keys.length !== this.tableCount) {
      throw new OptionError(`keys must hold ${this.tableCount}, one a table, got ${keys.length}`);
    }
  }

  /** Moves a bucket to the end of the entries, with room for the next power of two. */
  private widen(bucket: number, size: number, roomBits: Uint8Array): void {
    const bits = 32 - Math.clz32(size);
    if (this.entriesUsed + 2 ** bits >= this.entries.length) this.compact(2 ** bits, roomBits);
    const directory = this.directory.view;
    if (size > 0) this.entries.view.copyWithin(this.entriesUsed, directory[2 * bucket], directory[2 * bucket] + size);
    directory[2 * bucket] = this.entriesUsed;
    roomBits[bucket] = bits + 1;
    this.entriesUsed += 2 ** bits;
  }

  /** Copies the buckets, without the gaps that moves left, into entries with room to grow. */
  private compact(extra: number, roomBits: Uint8Array): void {
    const roomOf = (bucket: number): number =>
      roomBits[bucket] ? 1 << (roomBits[bucket] - 1) : this.directory.view[2 * bucket + 1];
    let needed = extra;
    for (let bucket = 0; bucket < roomBits.length; bucket++) needed += roomOf(bucket);
    // Spare room in proportion to the directory's size keeps these passes over it rare.
    const grown = this.workspace.heap.allocate(Uint32Array, 2 * needed + (roomBits.length >> 2) + 1);
    const directory = this.directory.view,
      from = this.entries.view,
      to = grown.view;
    this.entriesUsed = 0;
    for (let bucket = 0; bucket < roomBits.length; bucket++) {
      const start = directory[2 * bucket];
      for (let place = 0; place < directory[2 * bucket + 1]; place++)
        to[this.entriesUsed + place] = from[start + place];
      directory[2 * bucket] = this.entriesUsed;
      this.entriesUsed += roomOf(bucket);
    }
    this.entries.free();
    this.entries = grown;
  }
}
