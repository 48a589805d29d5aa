import { checkInteger, checkNumber, checkOptionNames } from '../../runtime/checks.js';
import { containerBytes, ContainerReader, sourceOfBytes } from '../../runtime/container.js';
import { InputError } from '../../runtime/errors.js';
import type { HashFamily } from '../family.js';
import { checkSeed } from '../hashing/seed.js';
import { rereadable } from '../items.js';
import { KeyedTables } from '../keyed-tables.js';
import { exactCheck, type Score, shapeOf, TABLE_OPTION_NAMES, type TableOptions, withSimilarity } from '../matching.js';
import { type Closeness, radiusOf } from '../planning.js';
import { type Lookups, lookupsFor } from '../probing.js';
import { TableHasher, type TableShape } from '../table-hasher.js';
import { rankCandidates } from './candidates.js';
import type { ItemId } from './id-slots.js';
import { ItemsById } from './items-by-id.js';
import { restoreValues, storeValues } from './stored-values.js';

const FORMAT_VERSION = 2;

export interface Neighbor<Id> extends Score {
  id: Id;
}

export interface SearchOptions {
  /** Multi-probe: how many buckets to look in beyond the query's own, the likeliest first. Default 0. */
  probes?: number;
  /** The most candidates to check exactly: those that share the most buckets with the query. Default: all. */
  candidates?: number;
}

export interface NearestOptions<Item> extends SearchOptions {
  /** Ranks the candidates in place of the family's distance, such as edit distance for strings found by shingles. */
  distance?: (query: Item, item: Item) => number;
}

interface Metadata {
  family: string;
  options: TableOptions;
  size: number;
}

const nearestFirst = (a: Score, b: Score): number => a.distance - b.distance;

/**
 * Finds the items near a query, under any family. Results are checked exactly and sorted, nearest first, so none is
 * false; a near item can be missed, as the s-curve says. The index holds items as they are given, without a copy.
 * @example
 * const index = new LshIndex(minHash(), { threshold: 0.5 });
 * index.add('first', ['a', 'b', 'c']);
 * index.within(['a', 'b', 'c', 'd']); // [{ id: 'first', distance: 0.25, similarity: 0.75 }]
 */
export class LshIndex<Item, Id extends ItemId = ItemId> extends ItemsById<Item, Id> {
  readonly shape: Readonly<TableShape>;
  readonly seed: number;
  private readonly closeness: Closeness;
  private readonly hasher: TableHasher<Item>;
  private readonly keyBuffer: Uint32Array;
  private readonly tables: KeyedTables;
  private items: (Item | undefined)[] = [];

  constructor(
    readonly family: HashFamily<Item>,
    options: TableOptions,
  ) {
    super();
    checkOptionNames('LshIndex', options ?? {}, TABLE_OPTION_NAMES);
    this.shape = shapeOf(family, options ?? {});
    this.seed = checkSeed(options.seed);
    this.closeness = { threshold: options.threshold, radius: options.radius };
    this.hasher = new TableHasher(family, this.shape, this.seed);
    this.keyBuffer = new Uint32Array(this.hasher.keyCount);
    this.tables = new KeyedTables(this.hasher.keyCount);
  }

  get(id: Id): Item | undefined {
    return this.items[this.slots.slotOf(id) ?? -1];
  }

  /** Adds many `[id, item]` pairs, faster than one by one. If one is refused, those before it stay. */
  addAll(entries: Iterable<readonly [Id, Item]>): this {
    if (Array.isArray(entries) && entries.length > this.tables.count)
      this.tables.reserve(this.tables.count + entries.length);
    try {
      for (const [id, given] of entries) {
        this.slots.checkNew(id);
        const item = rereadable(given);
        this.append(id, item, this.keysOf(item));
      }
    } finally {
      this.tables.commit();
    }
    return this;
  }

  /** Replaces an id's item. Throws if the id is not held. */
  update(id: Id, item: Item): this {
    this.slots.checkHeld(id);
    item = rereadable(item);
    const keys = this.keysOf(item);
    this.remove(id);
    this.append(id, item, keys);
    this.tables.commit();
    return this;
  }

  /** True if the id was held. */
  remove(id: Id): boolean {
    const slot = this.slots.remove(id);
    if (slot === undefined) return false;
    this.tables.hide(slot);
    this.items[slot] = undefined;
    if (this.slots.mostlyGaps) this.compact();
    return true;
  }

  /** The ids that share a bucket with the query, unchecked; those that share the most come first. */
  candidates(query: Item, options: SearchOptions = {}): Id[] {
    checkOptionNames('candidates', options, ['probes', 'candidates']);
    return this.candidateSlots(rereadable(query), options).map((slot) => this.slots.ids[slot]!);
  }

  /** All neighbours within a radius, or at a similarity of at least a threshold: by default, the index's own. */
  within(query: Item, options: Closeness & SearchOptions = {}): Neighbor<Id>[] {
    checkOptionNames('within', options, ['threshold', 'radius', 'probes', 'candidates']);
    query = rereadable(query);
    const check = exactCheck(this.family, this.closenessOf(options));
    return this.candidateSlots(query, options)
      .flatMap((slot) => {
        const score = check(query, this.items[slot]!);
        return score ? [{ id: this.slots.ids[slot]!, ...score }] : [];
      })
      .sort(nearestFirst);
  }

  /** The `count` nearest of the candidates, or fewer if there are fewer. */
  nearest(query: Item, count: number, options: NearestOptions<Item> = {}): Neighbor<Id>[] {
    checkOptionNames('nearest', options, ['probes', 'candidates', 'distance']);
    checkInteger('count', count);
    query = rereadable(query);
    const measure = options.distance ?? ((a, b) => this.family.distance(a, b));
    return this.candidateSlots(query, options)
      .map((slot) => ({ slot, distance: measure(query, this.items[slot]!) }))
      .sort(nearestFirst)
      .slice(0, count)
      .map(({ slot, distance }) =>
        options.distance ? { id: this.slots.ids[slot]!, distance } : this.neighbor(query, slot, distance),
      );
  }

  /**
   * The c-approximate near neighbour: the first candidate within `approximation` × the radius. It gives up after 2L
   * candidates, repeats included, so its time is bounded whatever the data. Shape the index with `planNearNeighbor`.
   */
  nearNeighbor(query: Item, options: Closeness & { approximation: number }): Neighbor<Id> | undefined {
    checkOptionNames('nearNeighbor', options, ['threshold', 'radius', 'approximation']);
    const reach =
      radiusOf(this.family, this.closenessOf(options)) * checkNumber('approximation', options.approximation, 1);
    query = rereadable(query);
    const { tables, keys } = this.lookups(query, 0);
    const found: number[] = [];
    for (let at = 0, checked = 0; at < tables.length; at++) {
      this.tables.collect(tables[at], keys[at], found, 2 * tables.length - found.length);
      for (; checked < found.length; checked++) {
        const distance = this.family.distance(query, this.items[found[checked]]!);
        if (distance <= reach) return this.neighbor(query, found[checked], distance);
      }
    }
    return undefined;
  }

  /** The ids, items and keys, as a checksummed file. Items must be sketches or plain data, such as arrays and Sets. */
  toBytes(): Uint8Array<ArrayBuffer> {
    if (this.slots.ids.length > this.size) this.compact();
    const { size, tables } = this;
    const keys = new Uint32Array(tables.tableCount * size);
    const blank = new Uint8Array(size);
    for (let slot = 0; slot < size; slot++) {
      if (tables.keysOfSlot(slot, this.keyBuffer)) keys.set(this.keyBuffer, slot * tables.tableCount);
      else blank[slot] = 1;
    }
    const metadata: Metadata = {
      family: this.family.name,
      options: { ...this.shape, ...this.closeness, seed: this.seed },
      size,
    };
    const arrays = { keys, blank, ...storeValues('ids', this.slots.ids), ...storeValues('items', this.items) };
    return containerBytes({ kind: 'index', version: FORMAT_VERSION, metadata, arrays });
  }

  /** Loads what `toBytes` wrote. A family holds code, so give the same one again; another is refused, as is damage. */
  static fromBytes<Item, Id extends ItemId = ItemId>(
    bytes: Uint8Array | ArrayBuffer,
    family: HashFamily<Item>,
  ): LshIndex<Item, Id> {
    const file = new ContainerReader<Metadata>(sourceOfBytes(bytes), 'index', FORMAT_VERSION);
    const { family: name, options, size } = file.metadata;
    if (name !== family?.name) throw new InputError(`this index was made with the family ${name}, got ${family?.name}`);
    const index = new LshIndex<Item, Id>(family, options);
    const { tableCount } = index.tables;
    const [ids, items] = [restoreValues<Id>(file, 'ids', size), restoreValues<Item>(file, 'items', size)];
    const keys = file.readInto('keys', new Uint32Array(tableCount * size));
    const blank = file.readInto('blank', new Uint8Array(size));
    const keysAt = (slot: number): Uint32Array => keys.subarray(slot * tableCount, (slot + 1) * tableCount);
    // A name does not tell one feature function from another, but the keys of a few items do.
    for (let slot = 0; slot < size; slot += Math.ceil(size / 8)) {
      if (!blank[slot] && String(index.keysOf(items[slot])) !== String(keysAt(slot))) {
        throw new InputError(`this index was made with another ${name}: the one given hashes its items differently`);
      }
    }
    index.tables.reserve(size);
    ids.forEach((id, slot) => index.append(id, items[slot], blank[slot] ? undefined : keysAt(slot)));
    index.tables.commit();
    return index;
  }

  private keysOf(item: Item): Uint32Array | undefined {
    return this.family.isBlank?.(item) ? undefined : this.hasher.keys(item, this.keyBuffer);
  }

  private append(id: Id, item: Item, keys: Uint32Array | undefined): void {
    this.slots.append(id);
    this.tables.append(keys);
    this.items.push(item);
  }

  private compact(): void {
    const kept = this.slots.compact();
    this.items = kept.map((slot) => this.items[slot]);
    this.tables.retain(kept);
  }

  private closenessOf(options: Closeness): Closeness {
    return options.threshold === undefined && options.radius === undefined ? this.closeness : options;
  }

  private lookups(query: Item, probes: number): Lookups {
    return this.family.isBlank?.(query) ? { tables: [], keys: [] } : lookupsFor(this.hasher, query, probes);
  }

  private candidateSlots(query: Item, { probes = 0, candidates }: SearchOptions): number[] {
    if (candidates !== undefined) checkInteger('candidates', candidates);
    return rankCandidates(this.tables, this.lookups(query, checkInteger('probes', probes, 0, 2 ** 20)), candidates);
  }

  private neighbor(query: Item, slot: number, distance: number): Neighbor<Id> {
    return { id: this.slots.ids[slot]!, ...withSimilarity(this.family, query, this.items[slot]!, distance) };
  }
}
