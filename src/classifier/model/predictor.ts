import type { Row } from '../../data/row.js';
import type { Branch } from '../../layers/branch.js';
import type { Pass } from '../../layers/forward/pass.js';
import { PackedRanker } from '../../retrieval/ranking/packed-ranker.js';
import { Ranker } from '../../retrieval/ranking/ranker.js';
import { PackedMatrix } from '../../weights/packed-matrix.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import type { Block } from '../../runtime/heap.js';
import type { Model } from './model.js';
import { RowEncoder } from '../features/row-encoder.js';
import { openBranch } from './stored-branch.js';

interface BlankAnswer {
  top: number;
  ids: Uint32Array;
  values: Float32Array;
  logTotal: number;
}

/** What a predictor needs of a model. */
export type Ranking = Pick<
  Model,
  'workspace' | 'encoder' | 'input' | 'branch' | 'output' | 'links' | 'retrieval' | 'packedTables' | 'packed'
>;

/** A model's forward pass, on buffers that it reuses. */
export class Predictor {
  readonly ranker: Ranker | PackedRanker;
  /** The rows that the next `rank` answers. */
  readonly features: SparseBatch;
  private readonly branch?: Branch<Pass>;
  private readonly vectors: Block<Float32Array>;
  /** One row's boosts or labels, and the best of those. */
  private readonly single: SparseBatch;
  private readonly bestListed: SparseBatch;
  private boosts?: SparseBatch;
  /** One row's boosts by label, and otherwise 0. */
  private boostOf?: Float32Array;
  private rowEncoder?: RowEncoder;
  private blank?: BlankAnswer;

  /** @param scale - of the output weights, where it is not folded into them yet */
  constructor(
    private readonly model: Ranking,
    private readonly scale = 1,
  ) {
    const { workspace, output, retrieval } = model;
    this.ranker =
      output instanceof PackedMatrix
        ? new PackedRanker(output, model.packed?.retrieval?.plan, model.packed?.retrieval?.staticCandidates)
        : new Ranker(workspace, output, retrieval.plan, retrieval.frame, model.packedTables);
    this.branch = model.branch && openBranch(workspace, model.branch);
    this.features = new SparseBatch(workspace.heap);
    this.vectors = workspace.heap.allocate(Float32Array);
    this.single = new SparseBatch(workspace.heap);
    this.bestListed = new SparseBatch(workspace.heap);
  }

  /** Makes the rows the `features`. If one is refused, `features.rows` is its place. */
  load(rows: readonly Row[]): void {
    this.rowEncoder ??= new RowEncoder(this.model.encoder, this.model.workspace.simd);
    this.rowEncoder.encode(rows, this.features);
  }

  rank(top: number, exact: boolean): SparseBatch {
    const {
      features,
      model: { input, links },
    } = this;
    const { pointer } = this.vectors.reserve(features.rows * input.stride);
    input.sumListed(features, pointer);
    this.branch?.apply(pointer, features.rows);
    if (this.scale !== 1)
      for (let at = 0, { view } = this.vectors; at < features.rows * input.stride; at++) view[at] *= this.scale;
    this.boosts = links?.follow(features);
    let blankRow = features.rows - 1;
    while (blankRow >= 0 && features.countOf(blankRow) > 0) blankRow--;
    const blank = blankRow < 0 ? undefined : this.blankAnswer(this.vectors.at(blankRow * input.stride), top);
    const best = this.ranker.rank(pointer, features.rows, top, this.boosts, exact);
    for (let row = 0; blank && row <= blankRow; row++) {
      if (features.countOf(row) > 0) continue;
      best.ids.view.set(blank.ids, best.startOf(row));
      best.values.view.set(blank.values, best.startOf(row));
      this.ranker.logTotals.view[row] = blank.logTotal;
    }
    return best;
  }

  /** How many ranks after `top`, up to `limit`, the same search gives: it computes more neurons than it returns. */
  spareRanks(top: number, limit: number): number {
    const { ranker } = this;
    let last = top;
    while (ranker instanceof Ranker && last < limit && ranker.neuronsComputed(last + 1) === ranker.neuronsComputed(top))
      last++;
    return last - top;
  }

  /** One of the last rows again, for another `top`. It overwrites the last ranking and its totals. */
  rankRow(row: number, top: number, exact: boolean): SparseBatch {
    const { boosts, single } = this;
    if (boosts) {
      single.reset(1, boosts.countOf(row));
      single.addRow(boosts.countOf(row));
      single.ids.view.set(boosts.idsOf(row));
      single.values.view.set(boosts.valuesOf(row));
    }
    return this.ranker.rank(this.vectorOf(row), 1, top, boosts && single, exact || this.features.countOf(row) === 0);
  }

  /** The best of some labels for one of the last rows, each of them computed. */
  rankAmong(row: number, labels: Uint32Array, top: number): SparseBatch {
    const {
      single,
      bestListed: best,
      ranker,
      model: { workspace, output },
    } = this;
    const kept = Math.min(top, labels.length);
    best.resetEvenly(1, kept);
    if (kept === 0) return best;
    single.reset(1, labels.length);
    single.addRow(labels.length);
    single.ids.view.set(labels);
    this.writeBoosts(row, labels, single.values.view);
    output.scoreListed(single, this.vectorOf(row));
    workspace.kernels.bestOfListed(0, 1, 0, ...single.pointers, kept, ...best.pointers, ranker.logTotals.pointer);
    return best;
  }

  free(): void {
    for (const part of [this.ranker, this.features, this.vectors, this.single, this.bestListed, this.branch])
      part?.free();
  }

  private vectorOf(row: number): number {
    return this.vectors.at(row * this.model.input.stride);
  }

  private writeBoosts(row: number, labels: Uint32Array, values: Float32Array): void {
    const boostOf = (this.boostOf ??= new Float32Array(this.model.output.count));
    const [linked, boosts] = [this.boosts?.idsOf(row) ?? [], this.boosts?.valuesOf(row) ?? []];
    for (let at = 0; at < linked.length; at++) boostOf[linked[at]] = boosts[at];
    for (let at = 0; at < labels.length; at++) values[at] = boostOf[labels[at]];
    for (let at = 0; at < linked.length; at++) boostOf[linked[at]] = 0;
  }

  /** Rows with no known feature are unlike those that the tables were tuned on. They share one answer, found exactly. */
  private blankAnswer(zeros: number, top: number): BlankAnswer {
    if (this.blank?.top === top) return this.blank;
    const best = this.ranker.rank(zeros, 1, top, undefined, true);
    return (this.blank = {
      top,
      ids: best.idsOf(0).slice(),
      values: best.valuesOf(0).slice(),
      logTotal: this.ranker.logTotals.view[0],
    });
  }
}
