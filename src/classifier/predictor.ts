import type { Row } from '../data/row.js';
import { Ranker } from '../retrieval/ranker.js';
import { SparseBatch } from '../weights/sparse-batch.js';
import type { Block } from '../runtime/heap.js';
import type { Model } from './model.js';
import { RowEncoder } from './row-encoder.js';

interface BlankAnswer {
  top: number;
  ids: Uint32Array;
  values: Float32Array;
  logTotal: number;
}

/** A model's forward pass, on buffers that it reuses. */
export class Predictor {
  readonly ranker: Ranker;
  /** The rows that the next `rank` answers. */
  readonly features: SparseBatch;
  private readonly vectors: Block<Float32Array>;
  private readonly rowEncoder: RowEncoder;
  private blank?: BlankAnswer;

  constructor(private readonly model: Model) {
    const { workspace, output, retrieval, encoder } = model;
    this.ranker = new Ranker(workspace, output, retrieval.plan, retrieval.frame, model.packedTables);
    this.features = new SparseBatch(workspace.heap);
    this.vectors = workspace.heap.allocate(Float32Array);
    this.rowEncoder = new RowEncoder(encoder, workspace.simd);
  }

  /** Adds a row to `features`, which must have been reset for enough rows. */
  load(row: Row): void {
    this.rowEncoder.encode(row, this.features);
  }

  rank(top: number, exact: boolean): SparseBatch {
    const { features, model: { input, links } } = this;
    const { pointer } = this.vectors.reserve(features.rows * input.stride);
    input.sumListed(features, pointer);
    let blankRow = features.rows - 1;
    while (blankRow >= 0 && features.countOf(blankRow) > 0) blankRow--;
    const blank = blankRow < 0 ? undefined : this.blankAnswer(this.vectors.at(blankRow * input.stride), top);
    const best = this.ranker.rank(pointer, features.rows, top, links?.follow(features), exact);
    for (let row = 0; blank && row <= blankRow; row++) {
      if (features.countOf(row) > 0) continue;
      best.ids.view.set(blank.ids, best.startOf(row));
      best.values.view.set(blank.values, best.startOf(row));
      this.ranker.logTotals.view[row] = blank.logTotal;
    }
    return best;
  }

  /** Rows with no known feature are unlike those that the tables were tuned on. They share one answer, found exactly. */
  private blankAnswer(zeros: number, top: number): BlankAnswer {
    if (this.blank?.top === top) return this.blank;
    const best = this.ranker.rank(zeros, 1, top, undefined, true);
    return this.blank = { top, ids: best.idsOf(0).slice(), values: best.valuesOf(0).slice(), logTotal: this.ranker.logTotals.view[0] };
  }
}
