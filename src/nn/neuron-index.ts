import { HashTables } from '../lsh/hash-tables.js';
import type { Block } from '../runtime/heap.js';
import type { NeuronSignatures } from './neuron-signatures.js';
import { ROW_GRAIN, SparseBatch } from './sparse-batch.js';

export interface IndexShape {
  /** K. A table's key is its own run of K bits of the signature, so K × L cannot pass the signature's size. */
  hashesPerTable: number;
  /** L. With 0 tables and no favourites, a query reads every signature. */
  tableCount: number;
}

/** Buckets hold this many times their even share at most, so that a crowded one cannot slow a query. */
const BUCKET_SLACK = 8;

/** Finds a query's strongest neurons: the tables give candidates, and their signatures rank them. */
export class NeuronIndex {
  readonly tables?: HashTables;
  /** A query looks in 2^doubtfulBits buckets of each table. */
  doubtfulBits = 0;
  /** Neurons that are a candidate for every query: the first `favouriteCount`. */
  readonly favourites: Block<Uint32Array>;
  favouriteCount = 0;
  /** keys[table][neuron] */
  readonly neuronKeys: Block<Uint32Array>;
  /** keys[row][table][probe] */
  readonly queryKeys: Block<Uint32Array>;
  /** How many signatures each of the last queries read. */
  readonly candidateCounts: Block<Uint32Array>;

  constructor(readonly signatures: NeuronSignatures, readonly shape: IndexShape, bucketBits = shape.hashesPerTable) {
    const { workspace, count } = signatures;
    const bucketCapacity = Math.max(64, Math.ceil(BUCKET_SLACK * count / 2 ** bucketBits));
    if (shape.tableCount > 0) this.tables = new HashTables({ tableCount: shape.tableCount, bucketBits, bucketCapacity }, workspace);
    this.favourites = workspace.heap.allocate(Uint32Array);
    this.neuronKeys = workspace.heap.allocate(Uint32Array, count * shape.tableCount);
    this.queryKeys = workspace.heap.allocate(Uint32Array);
    this.candidateCounts = workspace.heap.allocate(Uint32Array);
  }

  /** Makes the `count` neurons that are strongest for the mean query a candidate for every query. */
  chooseFavourites(count: number): void {
    const { signatures } = this, { heap, kernels } = signatures.workspace;
    this.favouriteCount = Math.min(count, signatures.count);
    if (count === 0) return;
    const offsets = heap.allocate(Float32Array, signatures.count), best = new SparseBatch(heap);
    best.resetEvenly(1, this.favouriteCount);
    for (let id = 0; id < signatures.count; id++) offsets.view[id] = signatures.offsetOf(id);
    kernels.bestOfAll(0, 1, 0, offsets.pointer, signatures.count, 0, 0, 0, this.favouriteCount,
      best.spans.pointer, best.ids.pointer, best.values.pointer, offsets.pointer);
    this.favourites.reserve(count).view.set(best.idsOf(0).sort());
    offsets.free();
    best.free();
  }

  /** Takes the keys of the `count` neurons at the address `ids`, or of all, from their signatures. */
  keyNeurons(ids = 0, count = this.signatures.count): void {
    const { workspace, records, simHash } = this.signatures;
    workspace.run('signatureKeys', count, 4096, ids, records.pointer, simHash.bits,
      this.shape.hashesPerTable, this.shape.tableCount, this.neuronKeys.pointer, this.signatures.count);
  }

  fillTables(): void {
    this.tables?.rebuildFrom(this.neuronKeys.pointer, this.signatures.count);
  }

  /** Adds to each row's list the `keep` neurons that seem strongest for its vector, other than those listed already. */
  retrieve(vectors: number, lists: SparseBatch, keep: number, boosts?: SparseBatch): void {
    this.keyQueries(vectors, lists.rows);
    this.shortlist(lists, keep, boosts);
  }

  keyQueries(vectors: number, rows: number): void {
    const { workspace, simHash, queries, projections } = this.signatures;
    const { hashesPerTable, tableCount } = this.shape;
    this.signatures.signQueries(vectors, rows);
    this.queryKeys.reserve((rows * tableCount) << this.doubtfulBits);
    workspace.run('probeKeys', rows, 256, queries.pointer, projections.pointer, simHash.bits,
      hashesPerTable, tableCount, this.doubtfulBits, this.queryKeys.pointer);
  }

  /** The end of `retrieve`, for queries that are signed and have their `queryKeys`. */
  shortlist(lists: SparseBatch, keep: number, boosts?: SparseBatch): void {
    const { workspace, simHash, queries, records, count } = this.signatures;
    const { tables } = this, probes = 1 << this.doubtfulBits;
    this.candidateCounts.reserve(lists.rows);
    workspace.reserveScratch(12.25 * count + 8 * this.shape.tableCount * probes + 80);
    workspace.run('shortlist', lists.rows, ROW_GRAIN / 2, lists.spans.pointer, lists.ids.pointer, lists.values.pointer, keep,
      queries.pointer, records.pointer, simHash.bits, simHash.cosines.pointer, count,
      this.queryKeys.pointer, this.shape.tableCount, probes, tables?.bucketBits ?? 0, tables?.directory.pointer ?? 0, tables?.entries.pointer ?? 0,
      this.favourites.pointer, this.favouriteCount, boosts?.spans.pointer ?? 0, boosts?.ids.pointer ?? 0, boosts?.values.pointer ?? 0,
      this.candidateCounts.pointer);
  }

  /** Leaves the signatures, which several indexes may share. */
  free(): void {
    for (const part of [this.tables, this.favourites, this.neuronKeys, this.queryKeys, this.candidateCounts]) part?.free();
  }
}
