import { checkInteger, checkOptionNames } from '../../runtime/checks.js';
import { containerBytes, ContainerReader, sourceOfBytes } from '../../runtime/container.js';
import { OptionError } from '../../runtime/errors.js';
import { checkSeed } from '../hashing/seed.js';
import { type Vector, writeDense } from '../items.js';
import { CosineSearch, type CosineSearchOptions } from './cosine-search.js';
import type { ItemId } from './id-slots.js';
import { ItemsById } from './items-by-id.js';
import type { Neighbor } from './lsh-index.js';
import { SignatureTables } from './signature-tables.js';
import { restoreValues, storeValues } from './stored-values.js';
import { VectorStore } from './vector-store.js';

const FORMAT_VERSION = 1;

export interface CosineIndexOptions {
  dimensions: number;
  /** Picks the planes. Default 0. */
  seed?: number;
}

interface Metadata extends Required<CosineIndexOptions> {
  size: number;
  keyBits: number;
  effort: number;
}

/**
 * The k nearest dense vectors by cosine, such as embeddings. Where `LshIndex` takes any family, this one is built for
 * speed: SimHash tables with multi-probe, or a scan of short signatures, give candidates; 448-bit signatures rank them;
 * and SIMD scores the best exactly. It tunes itself toward a recall of 0.95 whenever it has doubled, and keeps a
 * float32 copy of each vector, scaled to unit length.
 * @example
 * const index = new CosineIndex({ dimensions: 384 }).addAll(embeddings.entries());
 * index.nearest(query, 10); // [{ id, similarity, distance }, …]
 */
export class CosineIndex<Id extends ItemId = ItemId> extends ItemsById<Vector, Id> {
  readonly dimensions: number;
  readonly seed: number;
  private readonly store: VectorStore;
  private readonly tables: SignatureTables;
  private readonly search: CosineSearch;
  private readonly given: Float64Array;
  private readonly unit: Float32Array;
  /** How many slots are in the tables, and how many there were when the centre and K were chosen. */
  private entered = 0;
  private plannedFor = 0;

  constructor(options: CosineIndexOptions) {
    super();
    checkOptionNames('CosineIndex', options, ['dimensions', 'seed']);
    this.dimensions = checkInteger('dimensions', options.dimensions, 1, 2 ** 20);
    this.seed = checkSeed(options.seed);
    this.store = new VectorStore(this.dimensions, this.seed);
    this.tables = new SignatureTables(this.store);
    this.search = new CosineSearch(this.store, this.tables);
    this.given = new Float64Array(this.dimensions);
    this.unit = new Float32Array(this.dimensions);
  }

  /** A copy of the id's vector, at unit length. */
  get(id: Id): Float32Array | undefined {
    const slot = this.slots.slotOf(id);
    return slot === undefined ? undefined : this.store.vector(slot).slice();
  }

  /** Adds many `[id, vector]` pairs, faster than one by one. If one is refused, those before it stay. */
  addAll(entries: Iterable<readonly [Id, Vector]>): this {
    if (Array.isArray(entries) && entries.length > this.store.count)
      this.store.reserve(this.store.count + entries.length);
    try {
      for (const [id, vector] of entries) {
        this.slots.checkNew(id);
        this.normalize(vector);
        this.store.append(this.unit);
        this.slots.append(id);
      }
    } finally {
      this.commit();
    }
    return this;
  }

  /** Replaces an id's vector. Throws if the id is not held. */
  update(id: Id, vector: Vector): this {
    this.slots.checkHeld(id);
    this.normalize(vector);
    this.remove(id);
    return this.add(id, vector);
  }

  /** True if the id was held. */
  remove(id: Id): boolean {
    const slot = this.slots.remove(id);
    if (slot !== undefined) this.store.hide(slot);
    if (this.slots.mostlyGaps) this.replan();
    return slot !== undefined;
  }

  /** About the `count` nearest, nearest first. `similarity` is the exact cosine, and `distance` the angle. */
  nearest(query: Vector, count: number, options: CosineSearchOptions = {}): Required<Neighbor<Id>>[] {
    checkOptionNames('nearest', options, ['probes', 'candidates', 'exact']);
    checkInteger('count', count);
    const { probes, candidates, exact } = options;
    if (probes !== undefined && probes !== 'all') checkInteger('probes', probes, 0, 2 ** 20);
    if (candidates !== undefined) checkInteger('candidates', candidates, count);
    if (exact && (probes ?? candidates) !== undefined)
      throw new OptionError('an exact search takes neither probes nor candidates');
    if (!this.normalize(query)) return [];
    return this.search
      .nearest(this.unit, count, options)
      .map(({ slot, similarity }) => ({ id: this.slots.ids[slot]!, distance: Math.acos(similarity), similarity }));
  }

  /** The ids and vectors, as a checksummed file. The tables are built again on loading. */
  toBytes(): Uint8Array<ArrayBuffer> {
    const { dimensions, seed, size } = this;
    const used = this.slots.used();
    const vectors = new Float32Array(size * dimensions);
    used.forEach((slot, row) => vectors.set(this.store.vector(slot), row * dimensions));
    const metadata: Metadata = { dimensions, seed, size, keyBits: this.tables.keyBits, effort: this.search.effort };
    const ids = storeValues(
      'ids',
      used.map((slot) => this.slots.ids[slot]),
    );
    const arrays = { vectors: { data: vectors, shape: [size, dimensions] }, centre: this.store.centre, ...ids };
    return containerBytes({ kind: 'cosine index', version: FORMAT_VERSION, metadata, arrays });
  }

  /** Loads what `toBytes` wrote. A damaged file is refused. */
  static fromBytes<Id extends ItemId = ItemId>(bytes: Uint8Array | ArrayBuffer): CosineIndex<Id> {
    const file = new ContainerReader<Metadata>(sourceOfBytes(bytes), 'cosine index', FORMAT_VERSION);
    const { dimensions, seed, size, keyBits, effort } = file.metadata;
    const index = new CosineIndex<Id>({ dimensions, seed });
    const ids = restoreValues<Id>(file, 'ids', size);
    const vectors = file.readInto('vectors', new Float32Array(size * dimensions));
    file.readInto('centre', index.store.centre);
    index.store.reserve(size);
    ids.forEach((id, row) => {
      index.slots.append(id);
      index.store.append(vectors.subarray(row * dimensions, (row + 1) * dimensions));
    });
    index.signAll(keyBits);
    index.search.effort = effort;
    return index;
  }

  /** Leaves the vector in `unit`. False for a zero vector. */
  private normalize(vector: Vector): boolean {
    const { given, unit } = this;
    writeDense(vector, this.dimensions, given);
    let squares = 0;
    for (let at = 0; at < given.length; at++) squares += given[at] * given[at];
    const scale = squares > 0 ? 1 / Math.sqrt(squares) : 0;
    for (let at = 0; at < given.length; at++) unit[at] = given[at] * scale;
    return squares > 0;
  }

  private commit(): void {
    if (this.store.count > 2 * this.plannedFor) return this.replan();
    for (; this.entered < this.store.count; this.entered++) {
      this.store.sign(this.entered);
      this.tables.insert(this.entered);
    }
  }

  private replan(): void {
    if (this.slots.ids.length > this.size) this.store.retain(this.slots.compact());
    this.store.recentre();
    this.signAll();
    this.search.calibrate();
  }

  private signAll(keyBits?: number): void {
    for (let slot = 0; slot < this.store.count; slot++) this.store.sign(slot);
    this.tables.rebuild(keyBits);
    this.entered = this.plannedFor = this.store.count;
  }
}
