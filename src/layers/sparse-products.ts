import type { Block } from '../runtime/heap.js';
import { ROW_GRAIN, SparseBatch } from '../weights/sparse-batch.js';
import type { Adagrad } from '../weights/adagrad.js';
import { sumOfSquares } from '../weights/input-centring.js';

/** A layer's three products where its input is sparse too; kernels/core/hidden.ts has the formulas. */
export class SparseProducts {
  /** The neurons that a step touches, and for each its list of (row, gradient). */
  private readonly touched: Block<Uint32Array>;
  private readonly byNeuron: SparseBatch;
  /** Zeros between steps. */
  private readonly cursors: Uint32Array;

  constructor(private readonly optimizer: Adagrad) {
    const { workspace, count } = optimizer.matrix;
    const { heap } = workspace;
    this.touched = heap.allocate(Uint32Array, count);
    this.byNeuron = new SparseBatch(heap);
    this.cursors = new Uint32Array(count);
  }

  score({ rows, pointers }: SparseBatch, input: SparseBatch): void {
    const { workspace, weights, stride, biases } = this.optimizer.matrix;
    workspace.run(
      'scoreSparse',
      rows,
      2 * ROW_GRAIN,
      ...pointers,
      ...input.pointers,
      weights.pointer,
      stride,
      biases.pointer,
    );
  }

  /** Writes the input's gradient only where the input is not zero: the layer below reads no more. */
  sum({ rows, pointers }: SparseBatch, input: SparseBatch, sums: number): void {
    const { workspace, weights, stride } = this.optimizer.matrix;
    workspace.run(
      'sumSparse',
      rows,
      2 * ROW_GRAIN,
      ...pointers,
      input.spans.pointer,
      input.ids.pointer,
      weights.pointer,
      stride,
      sums,
    );
  }

  step(gradients: SparseBatch, input: SparseBatch): void {
    const { optimizer, byNeuron } = this,
      { workspace, stride } = optimizer.matrix;
    let squares = 0;
    for (let row = 0; row < input.rows; row++) squares += sumOfSquares(input.valuesOf(row));
    const rates = optimizer.scaleFreeRates(gradients, squares / input.rows);
    if (!rates) return;
    this.groupByNeuron(gradients);
    workspace.reserveScratch(4 * stride);
    workspace.run(
      'updateSparse',
      byNeuron.rows,
      64,
      optimizer.record(),
      this.touched.pointer,
      ...byNeuron.pointers,
      ...input.pointers,
      rates[0],
      rates[1],
    );
  }

  /** A counting sort over the touched neurons alone. */
  private groupByNeuron(gradients: SparseBatch): void {
    const { byNeuron, cursors } = this,
      { entries } = gradients;
    byNeuron.reset(Math.min(entries, cursors.length), entries);
    const touched = this.touched.view,
      rows = byNeuron.ids.view,
      values = byNeuron.values.view;
    let count = 0;
    for (let row = 0; row < gradients.rows; row++)
      for (const id of gradients.idsOf(row)) if (cursors[id]++ === 0) touched[count++] = id;
    for (const id of touched.subarray(0, count)) cursors[id] = byNeuron.addRow(cursors[id]);
    for (let row = 0; row < gradients.rows; row++) {
      const ids = gradients.idsOf(row),
        own = gradients.valuesOf(row);
      for (let place = 0; place < ids.length; place++) {
        rows[cursors[ids[place]]] = row;
        values[cursors[ids[place]]++] = own[place];
      }
    }
    for (const id of touched.subarray(0, count)) cursors[id] = 0;
  }
}
