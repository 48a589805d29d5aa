import { checkInteger } from '../runtime/checks.js';
import { strideOf, type CoreWorkspace } from '../runtime/core-workspace.js';
import type { Block } from '../runtime/heap.js';
import type { Matrix, ReadableMatrix } from './matrix.js';
import { ROW_GRAIN, SparseBatch } from './sparse-batch.js';

/** Weights of one byte, with a scale for each row. They are multiplied as they are, never expanded as a whole. */
export class Int8Matrix implements ReadableMatrix {
  readonly stride: number;
  readonly weights: Block<Int8Array>;
  readonly scales: Block<Float32Array>;
  readonly biases: Block<Float32Array>;
  private readonly expanded: Block<Float32Array>;
  private readonly expandedRows: SparseBatch;

  constructor(
    private readonly workspace: CoreWorkspace,
    readonly count: number,
    readonly width: number,
    hasBiases: boolean,
  ) {
    const { heap } = workspace;
    this.stride = strideOf(checkInteger('the width of a quantised layer', width, 1, 8192));
    this.weights = heap.allocate(Int8Array, count * this.stride);
    this.scales = heap.allocate(Float32Array, count);
    this.biases = heap.allocate(Float32Array, hasBiases ? count : 0);
    this.expanded = heap.allocate(Float32Array);
    this.expandedRows = new SparseBatch(heap);
    workspace.reserveScratch(2 * this.stride + 16);
  }

  static from(workspace: CoreWorkspace, source: Matrix): Int8Matrix {
    const matrix = new Int8Matrix(workspace, source.count, source.width, source.biases.length > 0);
    const from = source.weights.view,
      to = matrix.weights.view;
    for (let id = 0, start = 0; id < source.count; id++, start += source.stride) {
      let most = 1e-30;
      for (let at = start; at < start + source.width; at++) most = Math.max(most, Math.abs(from[at]));
      for (let at = start; at < start + source.width; at++) to[at] = Math.floor((from[at] * 127) / most + 0.5);
      matrix.scales.view[id] = most / 127;
    }
    matrix.biases.view.set(source.biases.view);
    return matrix;
  }

  floatRows(first: number, count: number): number {
    this.expandedRows.resetEvenly(count, 1);
    for (let row = 0; row < count; row++) this.expandedRows.append(row, first + row, 1);
    this.sumListed(this.expandedRows, this.expanded.reserve(count * this.stride).pointer);
    return this.expanded.pointer;
  }

  sumListed({ rows, spans, ids, values }: SparseBatch, sums: number): void {
    this.workspace.run(
      'sumRowsInt8',
      rows,
      4 * ROW_GRAIN,
      spans.pointer,
      ids.pointer,
      values.pointer,
      this.weights.pointer,
      this.count,
      this.scales.pointer,
      this.stride,
      sums,
    );
  }

  scoreListed({ rows, spans, ids, values }: SparseBatch, vectors: number): void {
    this.workspace.run(
      'scoreListedInt8',
      rows,
      ROW_GRAIN,
      spans.pointer,
      ids.pointer,
      values.pointer,
      this.weights.pointer,
      this.scales.pointer,
      this.biases.pointer,
      this.stride,
      vectors,
    );
  }

  scoreAll(vectors: number, rows: number, scores: number): void {
    this.workspace.run(
      'scoreAllInt8',
      this.count,
      1024,
      this.count,
      this.weights.pointer,
      this.scales.pointer,
      this.biases.pointer,
      this.stride,
      vectors,
      rows,
      scores,
    );
  }

  free(): void {
    for (const part of [this.weights, this.scales, this.biases, this.expanded, this.expandedRows]) part.free();
  }
}
