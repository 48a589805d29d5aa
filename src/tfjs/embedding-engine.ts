import { Adagrad } from '../weights/adagrad.js';
import { Matrix } from '../weights/matrix.js';
import { RECIPE } from '../layers/recipe.js';
import { SparseBatch } from '../weights/sparse-batch.js';
import type { CoreWorkspace } from '../runtime/core-workspace.js';
import type { Block } from '../runtime/heap.js';
import type { Engine } from './engine-layer.js';
import { arrayMirror, pad, unpad } from './matrix-mirrors.js';
import type { Mirror } from './mirrored-weight.js';
import type { IdLists } from './padded-rows.js';

/** The engine of `sparseEmbedding`. `values` has one number for each place of the padded rows; absent, each is 1. */
export class EmbeddingEngine implements Engine {
  readonly matrix: Matrix;
  readonly parameters: Mirror[];
  readonly state: Mirror[];
  private readonly optimizer: Adagrad;
  private readonly lists: SparseBatch;
  private readonly vectors: Block<Float32Array>;

  constructor(workspace: CoreWorkspace, inputDim: number, units: number) {
    const matrix = this.matrix = new Matrix(workspace, inputDim, units, false);
    this.optimizer = new Adagrad(matrix, RECIPE.input);
    this.lists = new SparseBatch(workspace.heap);
    this.vectors = workspace.heap.allocate(Float32Array);
    this.parameters = [{
      name: 'embeddings',
      shape: [inputDim, units],
      read: () => unpad(matrix, matrix.weights.pointer, inputDim),
      write: (values) => pad(matrix, values, matrix.weights.pointer),
    }];
    this.state = [arrayMirror('accumulators', () => this.optimizer.accumulators.view)];
  }

  forward(features: IdLists, values?: ArrayLike<number>): Float32Array {
    const { matrix, lists, vectors } = this;
    this.list(features, values, 1);
    matrix.sumListed(lists, vectors.pointer);
    return unpad(matrix, vectors.pointer, lists.rows);
  }

  valueGradient(features: IdLists, gradient: Float32Array): Float32Array {
    const { matrix, lists, vectors } = this;
    this.list(features, undefined, 0);
    pad(matrix, gradient, vectors.pointer);
    matrix.scoreListed(lists, vectors.pointer);
    const scores = lists.values.view;
    return new Float32Array(features.places.length).map((_, at) => (features.places[at] < 0 ? 0 : scores[features.places[at]]));
  }

  step(features: IdLists, values: ArrayLike<number> | undefined, gradient: Float32Array, rateScale: number): void {
    // tfjs averages a loss over the batch, and the engine sums it.
    this.list(features, values, features.starts.length - 1);
    pad(this.matrix, gradient, this.vectors.pointer);
    this.optimizer.rateScale = rateScale;
    this.optimizer.stepListed(this.lists, this.vectors.pointer);
  }

  invalidate(): void {
    const accumulators = this.optimizer.accumulators.view;
    accumulators.set(accumulators.map((sum) => (sum > 0 ? sum : RECIPE.input.damping)));
  }

  private list({ starts, ids, places }: IdLists, values: ArrayLike<number> | undefined, factor: number): void {
    const { lists } = this, rows = starts.length - 1;
    this.vectors.reserve(rows * this.matrix.stride);
    lists.reset(rows, starts[rows]);
    for (let row = 0; row < rows; row++) lists.addRow(starts[row + 1] - starts[row]);
    lists.ids.view.set(ids.subarray(0, starts[rows]));
    const sums = lists.values.view.fill(0);
    for (let at = 0; at < places.length; at++) if (places[at] >= 0) sums[places[at]] += factor * (values ? values[at] : 1);
  }
}
