import { RowFeaturizer } from '../data/row-featurizer.js';
import type { Row } from '../data/row.js';
import { Ranker } from '../retrieval/ranker.js';
import { firstIds } from '../weights/row-source.js';
import { SparseBatch } from '../weights/sparse-batch.js';
import type { Block } from '../runtime/heap.js';
import type { Model } from './model.js';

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
  private readonly featurizer: RowFeaturizer;
  private places = firstIds(0);
  private translation = new Int32Array(0);
  private blank?: BlankAnswer;

  constructor(private readonly model: Model) {
    const { workspace, output, retrieval, encoder } = model;
    this.ranker = new Ranker(workspace, output, retrieval.plan, retrieval.frame, model.packedTables);
    this.features = new SparseBatch(workspace.heap);
    this.vectors = workspace.heap.allocate(Float32Array);
    this.featurizer = new RowFeaturizer(encoder.settings.text);
  }

  /** Adds a row to `features`, which must have been reset for enough rows. */
  load(row: Row): void {
    const { featurizer, features, model: { encoder } } = this;
    const kind = featurizer.load(row), { count, keys } = featurizer;
    if (kind !== null) encoder.checkInput(kind, kind === 'dense' ? (row.features as ArrayLike<number>).length : 0);
    if (count > this.places.length) {
      this.places = firstIds(2 * count);
      this.translation = new Int32Array(2 * count);
    }
    for (let at = 0; at < count; at++) this.translation[at] = encoder.ids.get(keys[at]);
    features.makeRoomFor(encoder.roomFor(count));
    encoder.encode(features, this.places, this.translation, featurizer.values, 0, count);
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
