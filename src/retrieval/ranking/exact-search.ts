import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import type { Block } from '../../runtime/heap.js';
import { finish, type Steps } from '../../runtime/steps.js';
import type { ScoringMatrix } from '../../weights/matrix.js';
import { SparseBatch } from '../../weights/sparse-batch.js';

/** The scores held at once, 16 MB of them. */
const USUAL_SCORES = 1 << 22;
/** With fewer rows at once, reading a wide layer's weights takes longer than the products. */
const LEAST_ROWS = 12;

/** Finds each query's strongest neurons by computing them all. */
export class ExactSearch {
  /** ln Σ e^score over all neurons, for each of the last queries. */
  readonly logTotals: Block<Float32Array>;
  private readonly found: SparseBatch;
  private readonly scores: Block<Float32Array>;

  constructor(
    private readonly workspace: CoreWorkspace,
    private readonly matrix: ScoringMatrix,
  ) {
    this.found = new SparseBatch(workspace.heap);
    this.scores = workspace.heap.allocate(Float32Array);
    this.logTotals = workspace.heap.allocate(Float32Array);
  }

  /** The `top` neurons of each row with their scores, boosts included, best first. Good until the next call. */
  strongest(vectors: number, rows: number, top: number, boosts?: SparseBatch): SparseBatch {
    return finish(this.strongestInSteps(vectors, rows, top, boosts));
  }

  *strongestInSteps(vectors: number, rows: number, top: number, boosts?: SparseBatch): Steps<SparseBatch> {
    const { matrix, found, scores, logTotals } = this;
    const kept = Math.min(top, matrix.count),
      piece = Math.min(rows, Math.max(LEAST_ROWS, (USUAL_SCORES / matrix.count) & ~3));
    found.resetEvenly(rows, kept);
    logTotals.reserve(rows);
    scores.reserve(piece * matrix.count);
    for (let first = 0; first < rows; first += piece) {
      yield;
      const count = Math.min(piece, rows - first);
      matrix.scoreAll(vectors + 4 * first * matrix.stride, count, scores.pointer);
      this.workspace.run(
        'bestOfAll',
        count,
        Math.ceil(8192 / matrix.count),
        scores.pointer,
        matrix.count,
        boosts?.spans.at(2 * first) ?? 0,
        boosts?.ids.pointer ?? 0,
        boosts?.values.pointer ?? 0,
        kept,
        found.spans.at(2 * first),
        found.ids.pointer,
        found.values.pointer,
        logTotals.at(first),
      );
    }
    return found;
  }

  free(): void {
    for (const part of [this.found, this.scores, this.logTotals]) part.free();
  }
}
