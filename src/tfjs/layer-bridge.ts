import type { Layer, Signal } from '../layers/layer.js';
import type { Block } from '../runtime/heap.js';
import type { Matrix } from '../weights/matrix.js';
import { SparseBatch } from '../weights/sparse-batch.js';
import { arrayMirror, pad, unpad } from './matrix-mirrors.js';
import type { Mirror } from './mirrored-weight.js';

/** One row's values for some neurons or features. It lives outside the heap, so nothing need free it. */
export interface RowList {
  ids: Uint32Array;
  values: Float32Array;
}

/** Carries tensors' numbers to a layer of the engine, and back. */
export class LayerBridge<Core extends Layer = Layer> {
  readonly matrix: Matrix;
  /** What hashing and the optimiser remember. */
  readonly state: Mirror[];
  /** Training passes so far. */
  passes = 0;
  private readonly lists: SparseBatch;
  private readonly vectors: Block<Float32Array>;

  /** @param parameters - what the tfjs layer of the same kind has. */
  constructor(
    readonly layer: Core,
    readonly parameters: Mirror[],
  ) {
    this.matrix = layer.matrix;
    this.state = Object.keys(layer.state()).map((name) => arrayMirror(name, () => layer.state()[name]));
    this.lists = new SparseBatch(this.matrix.workspace.heap);
    this.vectors = this.matrix.workspace.heap.allocate(Float32Array);
  }

  /** Copies rows of the matrix's width into the heap. */
  load(numbers: Float32Array): Signal {
    const { matrix } = this,
      rows = numbers.length / matrix.width;
    const vectors = this.vectors.reserve(rows * matrix.stride).pointer;
    pad(matrix, numbers, vectors);
    return { rows, vectors };
  }

  list(rows: RowList[], factor = 1): SparseBatch {
    const { lists } = this;
    lists.reset(
      rows.length,
      rows.reduce((sum, { ids }) => sum + ids.length, 0),
    );
    const listed = lists.values.view;
    for (const { ids, values } of rows) {
      const start = lists.addRow(ids.length);
      lists.ids.view.set(ids, start);
      for (let at = 0; at < values.length; at++) listed[start + at] = factor * values[at];
    }
    return lists;
  }

  /** Σ value × the matrix's row, for each list: an embedding's output, or the gradient of another layer's input. */
  sum(rows: RowList[]): Float32Array {
    const { matrix, vectors } = this;
    matrix.sumListed(this.list(rows), vectors.reserve(rows.length * matrix.stride).pointer);
    return unpad(matrix, vectors.pointer, rows.length);
  }

  step(rows: RowList[], vectors: Float32Array, rateScale: number): void {
    this.layer.optimizer.rateScale = rateScale;
    // tfjs averages a loss over the batch, and the engine sums it: a short last batch must not weigh more.
    this.layer.step(this.list(rows, rows.length), this.load(vectors).vectors);
  }
}
