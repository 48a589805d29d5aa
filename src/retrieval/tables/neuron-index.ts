import { SHORTLIST_FIELDS, shortlistScratchBytes } from '../../kernels/core/shortlist-record.js';
import { CentroidHash, type Centroids } from '../../lsh/centroid-hash.js';
import { HashTables } from '../../lsh/hash-tables.js';
import type { Block } from '../../runtime/heap.js';
import type { NeuronSignatures } from './neuron-signatures.js';
import { ROW_GRAIN, SparseBatch } from '../../weights/sparse-batch.js';

/** Buckets from k-means, in place of those from SimHash bits. They take long to find, so files hold them. */
export interface FittedBuckets {
  centroids: Centroids;
  /** keys[table][neuron] */
  keys: Uint16Array;
}

export interface IndexShape {
  /** K. A table's key is its own run of K bits of the signature, so K × L cannot pass the signature's size. */
  hashesPerTable: number;
  /** L. With 0 tables and no static candidates, a query reads every signature. */
  tableCount: number;
  /** With these there are 2^K centroids, and a query reads the buckets of the nearest ones in every table. */
  fitted?: FittedBuckets;
}

/** Buckets hold this many times their even share at most, so that a crowded one cannot slow a query. */
const BUCKET_SLACK = 8;
/** The query's own say in a second look's keys, as a share of the spread of the feedback's votes. */
const QUERY_VOTE = 0.5;

/** Finds a query's strongest neurons: the tables give candidates, and their signatures rank them. */
export class NeuronIndex {
  readonly tables?: HashTables;
  /** A query looks in 2^probeBits buckets of each table. */
  probeBits = 0;
  /**
   * Pseudo-relevance feedback: with more than 0, a query looks a second time, where that many of its best finds lie.
   */
  feedbackNeurons = 0;
  /** Neurons that are a candidate for every query: the first `staticCount`. */
  readonly staticCandidates: Block<Uint32Array>;
  staticCount = 0;
  /** keys[table][neuron] */
  readonly neuronKeys: Block<Uint32Array>;
  /** keys[row][table][probe] */
  readonly queryKeys: Block<Uint32Array>;
  /** How many signatures each of the last queries read. */
  readonly candidateCounts: Block<Uint32Array>;
  private readonly secondCounts: Block<Uint32Array>;
  private readonly votedRecords: Block<Uint8Array>;
  private readonly firstFinds: SparseBatch;
  private readonly centroidHash?: CentroidHash;
  private readonly framedQueries: Block<Float32Array>;

  constructor(
    readonly signatures: NeuronSignatures,
    readonly shape: IndexShape,
    bucketBits = shape.hashesPerTable,
  ) {
    const { workspace, count } = signatures;
    const bucketCapacity = Math.max(64, Math.ceil((BUCKET_SLACK * count) / 2 ** bucketBits));
    if (shape.tableCount > 0)
      this.tables = new HashTables({ tableCount: shape.tableCount, bucketBits, bucketCapacity }, workspace);
    this.staticCandidates = workspace.heap.allocate(Uint32Array);
    this.neuronKeys = workspace.heap.allocate(Uint32Array, count * shape.tableCount);
    this.queryKeys = workspace.heap.allocate(Uint32Array);
    this.candidateCounts = workspace.heap.allocate(Uint32Array);
    this.secondCounts = workspace.heap.allocate(Uint32Array);
    this.votedRecords = workspace.heap.allocate(Uint8Array);
    this.firstFinds = new SparseBatch(workspace.heap);
    this.centroidHash = shape.fitted && new CentroidHash(workspace, signatures.simHash.stride, shape.fitted.centroids);
    this.framedQueries = workspace.heap.allocate(Float32Array);
  }

  /** Makes the `count` neurons with the highest prior scores a candidate for every query. */
  chooseStaticCandidates(count: number): void {
    const { signatures } = this,
      { heap, kernels } = signatures.workspace;
    this.staticCount = Math.min(count, signatures.count);
    if (count === 0) return;
    const priorScores = heap.allocate(Float32Array, signatures.count),
      best = new SparseBatch(heap);
    best.resetEvenly(1, this.staticCount);
    const scores = priorScores.view;
    for (let id = 0; id < signatures.count; id++) scores[id] = signatures.priorScoreOf(id);
    kernels.bestOfAll(
      0,
      1,
      0,
      priorScores.pointer,
      signatures.count,
      0,
      0,
      0,
      this.staticCount,
      ...best.pointers,
      priorScores.pointer,
    );
    this.staticCandidates.reserve(count).view.set(best.idsOf(0).sort());
    priorScores.free();
    best.free();
  }

  /** Takes the keys of the `count` neurons at the address `ids`, or of all, from their signatures. */
  keyNeurons(ids = 0, count = this.signatures.count): void {
    const { workspace, records, simHash } = this.signatures;
    const { fitted } = this.shape;
    if (fitted) return this.neuronKeys.view.set(fitted.keys.subarray(0, this.neuronKeys.length));
    workspace.run(
      'signatureKeys',
      count,
      1024,
      ids,
      records.pointer,
      simHash.bits,
      this.shape.hashesPerTable,
      this.shape.tableCount,
      this.neuronKeys.pointer,
      this.signatures.count,
    );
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
    this.signatures.signQueries(vectors, rows);
    if (this.centroidHash) this.keyByCentroids(this.centroidHash, vectors, rows);
    else this.keyRecords(this.signatures.queries, rows);
  }

  /**
   * The end of `retrieve`, for queries that are signed and have their `queryKeys`. With feedback, the lists must be
   * empty.
   */
  shortlist(lists: SparseBatch, keep: number, boosts?: SparseBatch): void {
    // A neuron that only the second look found would lack its boost.
    if (this.feedbackNeurons > 0 && !boosts) this.lookTwice(lists, keep);
    else this.pick(lists, keep, boosts, 1 << this.probeBits, this.staticCount, this.candidateCounts);
  }

  /**
   * `shortlist` from every signature, whatever the tables hold. `estimates`, an address, gets them all for each row.
   */
  scan(lists: SparseBatch, keep: number, boosts?: SparseBatch, estimates = 0): void {
    this.pick(lists, keep, boosts, 0, 0, this.candidateCounts, 0, estimates);
  }

  /** Leaves the signatures, which several indexes may share. */
  free(): void {
    for (const part of [
      this.tables,
      this.staticCandidates,
      this.neuronKeys,
      this.queryKeys,
      this.candidateCounts,
      this.secondCounts,
      this.votedRecords,
      this.firstFinds,
      this.centroidHash,
      this.framedQueries,
    ])
      part?.free();
  }

  /**
   * Where neurons cluster, the mean of a few good finds is nearer to the best neurons than the query is. So their
   * signatures vote on each bit, and the buckets of that outcome are read too.
   */
  private lookTwice(lists: SparseBatch, keep: number): void {
    const {
      firstFinds,
      signatures: { workspace, simHash, records, queries, projections },
    } = this;
    const { rows } = lists,
      probes = 1 << this.probeBits,
      feedbackNeurons = Math.min(this.feedbackNeurons, keep);
    firstFinds.resetEvenly(rows, keep);
    this.pick(firstFinds, keep, undefined, probes, this.staticCount, this.candidateCounts);
    this.pick(lists, feedbackNeurons, firstFinds, 0, 0, this.secondCounts);
    workspace.run(
      'voteOnSigns',
      rows,
      64,
      lists.spans.pointer,
      lists.ids.pointer,
      records.pointer,
      simHash.bits,
      queries.pointer,
      QUERY_VOTE * Math.sqrt(feedbackNeurons * this.signatures.rotationWidth),
      projections.pointer,
      this.votedRecords.reserve(rows * simHash.recordBytes).pointer,
    );
    this.keyRecords(this.votedRecords, rows);
    for (let row = 0; row < rows; row++) lists.spans.view[2 * row + 1] = 0;
    this.pick(lists, keep, firstFinds, probes, 0, this.secondCounts);
    for (let row = 0; row < rows; row++) this.candidateCounts.view[row] += this.secondCounts.view[row];
  }

  private keyByCentroids(hash: CentroidHash, vectors: number, rows: number): void {
    const { signatures, framedQueries } = this;
    const { stride } = signatures.simHash;
    const { tableCount } = this.shape;
    const probes = 1 << this.probeBits;
    const framed = framedQueries.reserve(rows * stride).view;
    const [{ f32 }, frame] = [signatures.workspace.heap, signatures.frame.view];
    for (let at = 0; at < rows * stride; at++)
      framed[at] = (f32[vectors / 4 + at] - frame[at % stride]) * frame[stride + (at % stride)];
    const nearest = hash.nearest(framedQueries.pointer, rows, probes);
    const keys = this.queryKeys.reserve(rows * tableCount * probes).view;
    for (let row = 0; row < rows; row++)
      for (let table = 0; table < tableCount; table++)
        keys.set(nearest.subarray(row * probes, (row + 1) * probes), (row * tableCount + table) * probes);
  }

  private keyRecords(records: Block<Uint8Array>, rows: number): void {
    const { workspace, simHash, projections } = this.signatures,
      { hashesPerTable, tableCount } = this.shape;
    this.queryKeys.reserve((rows * tableCount) << this.probeBits);
    workspace.run(
      'probeKeys',
      rows,
      this.probeBits > 0 ? 16 : 256,
      records.pointer,
      projections.pointer,
      simHash.bits,
      hashesPerTable,
      tableCount,
      this.probeBits,
      this.queryKeys.pointer,
    );
  }

  /** Adds to the lists the best of what `given`, the first static candidates and so many buckets a table hold. */
  private pick(
    lists: SparseBatch,
    keep: number,
    given: SparseBatch | undefined,
    probes: number,
    staticCandidates: number,
    counts: Block<Uint32Array>,
    tableCount = this.shape.tableCount,
    estimates = 0,
  ): void {
    const { workspace, simHash, queries, records, count, lookups } = this.signatures,
      { tables } = this;
    const blocks = tableCount + staticCandidates === 0 ? this.signatures.blocks() : 0;
    counts.reserve(lists.rows);
    workspace.reserveScratch(shortlistScratchBytes(count, tableCount * probes, simHash.bits));
    const job = workspace.record(SHORTLIST_FIELDS, {
      spans: lists.spans.pointer,
      ids: lists.ids.pointer,
      values: lists.values.pointer,
      keep,
      queries: queries.pointer,
      records: records.pointer,
      bits: simHash.bits,
      cosines: simHash.cosines.pointer,
      neurons: count,
      keys: this.queryKeys.pointer,
      tables: tableCount,
      probes,
      bucketBits: tables?.bucketBits ?? 0,
      directory: tables?.directory.pointer ?? 0,
      entries: tables?.entries.pointer ?? 0,
      staticCandidates: this.staticCandidates.pointer,
      staticCount: staticCandidates,
      boostSpans: given?.spans.pointer ?? 0,
      boostIds: given?.ids.pointer ?? 0,
      boostValues: given?.values.pointer ?? 0,
      candidateCounts: counts.pointer,
      queryLookups: lookups,
      blocks,
      allEstimates: estimates,
    });
    workspace.run('shortlist', lists.rows, ROW_GRAIN / 2, job);
  }
}
