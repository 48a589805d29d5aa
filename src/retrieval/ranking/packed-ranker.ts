import { HashTables } from '../../lsh/hash-tables.js';
import type { Block } from '../../runtime/heap.js';
import type { PackedMatrix } from '../../weights/packed-matrix.js';
import { ROW_GRAIN, SparseBatch } from '../../weights/sparse-batch.js';
import { ExactSearch } from './exact-search.js';

/**
 * Which packed neurons a query computes: the likeliest of those with a boost, the static candidates, and those in its
 * buckets.
 */
export interface PackedPlan {
  /** K, at most `KEY_BITS`. */
  hashesPerTable: number;
  /** L, at most `mostTables`. */
  tableCount: number;
  /** A query looks in 2^probeBits buckets of each table. */
  probeBits: number;
  /** How many of the static candidates are computed, unless more neurons are asked for than half of that. */
  staticCount: number;
  /** How many boosted neurons are computed for each one that is asked for. */
  boostedEach: number;
  /** The log of the softmax mass of the other neurons is estimated as these weights times `restFeaturesOf`. */
  restMass: number[];
  /** That estimate gains this times `wideningOf` a query. */
  restByWidth?: number;
}

export interface PackedRetrieval {
  /** Absent where computing every neuron is about as fast. */
  plan?: PackedPlan;
  /** The likeliest winners first. */
  staticCandidates: Uint32Array;
  recall: number;
  candidates: number;
}

export const KEY_BITS = 16;
export const REST_FEATURES = 3;
/** Bounds the memory for candidates. */
const ROWS_AT_ONCE = 32;
const BUCKET_SLACK = 8;
/** Asking for fewer neurons computes as many, so that their scores stay the same. */
const LEAST_TOP = 5;

/** A key takes one sign from each of 16 bytes. */
export function mostTables({ width, bits }: PackedMatrix): number {
  return (Math.floor((width * bits) / 8 / KEY_BITS) * 8) / bits;
}

/**
 * The rows were rotated at random before rounding, so their signs are SimHash bits: the weights are their own
 * signatures.
 */
function tablesOver(
  { workspace, weights, count, width, bits }: PackedMatrix,
  { hashesPerTable, tableCount }: PackedPlan,
): HashTables {
  const bucketCapacity = Math.max(64, Math.ceil((BUCKET_SLACK * count) / 2 ** hashesPerTable));
  const tables = new HashTables({ tableCount, bucketBits: hashesPerTable, bucketCapacity }, workspace);
  tables.rebuildByTable(count, (table, keys) => {
    workspace.kernels.signKeys(
      0,
      count,
      0,
      weights.at(KEY_BITS * ((table * bits) >> 3)),
      (width * bits) / 8,
      ((table * bits) & 7) + bits - 1,
      keys.byteOffset,
    );
  });
  return tables;
}

/**
 * As `Ranker`, over packed rows. These are as quick to score as a signature is to read, so every candidate is scored.
 */
export class PackedRanker {
  readonly logTotals: Block<Float32Array>;
  readonly tables?: HashTables;
  /** Of the last queries, in all. */
  candidateCount = 0;
  private readonly exact: ExactSearch;
  private readonly candidates: SparseBatch;
  private readonly best: SparseBatch;
  /** The static candidates, then one query's finds in its buckets. */
  private readonly others: Block<Uint32Array>;
  private readonly marks: Block<Uint32Array>;
  private readonly margins = new Float32Array(KEY_BITS);

  constructor(
    readonly matrix: PackedMatrix,
    readonly plan?: PackedPlan,
    readonly staticCandidates: Uint32Array = new Uint32Array(0),
  ) {
    const { workspace } = matrix;
    this.exact = new ExactSearch(workspace, matrix);
    this.logTotals = this.exact.logTotals;
    this.candidates = new SparseBatch(workspace.heap);
    this.best = new SparseBatch(workspace.heap);
    this.others = workspace.heap.copyOf(staticCandidates);
    this.marks = workspace.heap.allocate(Uint32Array, Math.ceil(matrix.count / 32));
    if (plan?.tableCount) this.tables = tablesOver(matrix, plan);
  }

  /** Nothing is put off until the first queries. */
  warmUp(): void {}

  /** Each row's `top` neurons and their scores, best first; good until the next call. */
  rank(vectors: number, rows: number, top: number, boosts?: SparseBatch, exact = false): SparseBatch {
    const { matrix, plan, candidates, best, logTotals } = this;
    if (!plan || exact || 2 * top > this.staticCandidates.length)
      return this.exact.strongest(vectors, rows, top, boosts);
    best.resetEvenly(rows, top);
    logTotals.reserve(rows);
    this.candidateCount = 0;
    for (let first = 0; first < rows; first += ROWS_AT_ONCE) {
      const count = Math.min(ROWS_AT_ONCE, rows - first);
      candidates.reset(count, 0);
      for (let row = first; row < first + count; row++)
        this.gather(this.bucketsOf(vectors, row, plan), row, Math.max(top, LEAST_TOP), boosts);
      matrix.scoreListed(candidates, vectors + 4 * first * matrix.stride);
      matrix.workspace.run(
        'bestOfListed',
        count,
        ROW_GRAIN,
        ...candidates.pointers,
        top,
        best.spans.at(2 * first),
        best.ids.pointer,
        best.values.pointer,
        logTotals.at(first),
      );
    }
    const forWidth = (plan.restByWidth ?? 0) * this.wideningOf(top);
    for (let row = 0; row < rows; row++) {
      const logRest = this.restFeaturesOf(vectors, row).reduce(
        (sum, feature, at) => sum + feature * plan.restMass[at],
        forWidth,
      );
      const logInside = logTotals.view[row];
      logTotals.view[row] = Math.max(logInside, logRest) + Math.log1p(Math.exp(-Math.abs(logInside - logRest)));
    }
    return best;
  }

  /** The log of how many times the usual number of answers `top` is. */
  wideningOf(top: number): number {
    return Math.log(Math.max(1, top / LEAST_TOP));
  }

  /** 1, the log of the candidates' mass, and the query's centred length. */
  restFeaturesOf(vectors: number, row: number): number[] {
    const {
      stride,
      centre: { view: centre },
      workspace: {
        heap: { f32 },
      },
    } = this.matrix;
    let squares = 0;
    for (let place = 0; place < stride; place++)
      squares += (f32[vectors / 4 + row * stride + place] - centre[place]) ** 2;
    return [1, this.logTotals.view[row], Math.sqrt(squares)];
  }

  free(): void {
    for (const part of [this.tables, this.exact, this.candidates, this.best, this.others, this.marks]) part?.free();
  }

  /** The query's own bucket in each table, and those that differ from it in the signs nearest to 0. */
  private bucketsOf(vectors: number, row: number, { hashesPerTable, tableCount, probeBits }: PackedPlan): number[] {
    const {
      margins,
      matrix: {
        stride,
        bits,
        centre: { view: centre },
        workspace: {
          heap: { f32 },
        },
      },
    } = this;
    const perByte = 8 / bits;
    const buckets: number[] = [];
    for (let table = 0; table < tableCount; table++) {
      let key = 0;
      for (let bit = 0; bit < hashesPerTable; bit++) {
        const place = (KEY_BITS * ((table * bits) >> 3) + bit) * perByte + (table % perByte);
        const value = f32[vectors / 4 + row * stride + place] - centre[place];
        margins[bit] = Math.abs(value);
        key |= Number(value >= 0) << bit;
      }
      const first = buckets.push(this.tables!.bucketOf(table, key)) - 1;
      for (let round = 0; round < probeBits; round++) {
        let nearest = 0;
        for (let bit = 1; bit < hashesPerTable; bit++) if (margins[bit] < margins[nearest]) nearest = bit;
        margins[nearest] = Infinity;
        for (let probe = 0; probe < 1 << round; probe++) buckets.push(buckets[first + probe] ^ (1 << nearest));
      }
    }
    return buckets;
  }

  /** Adds a list of candidates, each once, with their boosts as their values. */
  private gather(buckets: number[], row: number, top: number, boosts?: SparseBatch): void {
    const {
      candidates,
      others,
      tables,
      plan,
      staticCandidates,
      matrix: { workspace, biasCodes, shape },
    } = this;
    let count = Math.min(staticCandidates.length, Math.max(plan!.staticCount, 2 * top));
    others.view.set(staticCandidates.subarray(0, count));
    for (const bucket of buckets) {
      const size = tables!.directory.view[2 * bucket + 1];
      const first = tables!.entries.at(tables!.directory.view[2 * bucket]) / 4;
      const target = others.grow(count + size, count).at(count) / 4;
      workspace.heap.u32.copyWithin(target, first, first + size);
      count += size;
    }
    const boosted = boosts?.countOf(row) ?? 0;
    const firstBoost = boosts?.startOf(row) ?? 0;
    workspace.reserveScratch(1040 + 4 * boosted);
    candidates.makeRoomFor(boosted + count);
    const start = candidates.addRow(0, boosted + count);
    workspace.run(
      'gatherPacked',
      1,
      1,
      boosts?.ids.at(firstBoost) ?? 0,
      boosts?.values.at(firstBoost) ?? 0,
      boosted,
      plan!.boostedEach * top,
      biasCodes.pointer,
      shape.biasStep!,
      others.pointer,
      count,
      this.marks.pointer,
      candidates.ids.at(start),
      candidates.values.at(start),
      candidates.spans.at(2 * candidates.rows - 1),
    );
    this.candidateCount += candidates.countOf(candidates.rows - 1);
  }
}
