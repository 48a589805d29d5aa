import { strideOf, type CoreWorkspace } from '../runtime/core-workspace.js';
import type { Block } from '../runtime/heap.js';
import type { Steps } from '../runtime/steps.js';
import { ROW_GRAIN, type SparseBatch } from './sparse-batch.js';

/** What prediction asks of a layer's weights, float or quantised. Vectors are heap addresses, `stride` floats a row. */
export interface ReadableMatrix {
  readonly count: number;
  readonly width: number;
  readonly stride: number;
  readonly weights: Block<Float32Array> | Block<Int8Array>;
  readonly biases: Block<Float32Array>;
  /** sums[row] = Σ value × weights[id] over the row's list. Ids from `count` on have no vector, and add nothing. */
  sumListed(lists: SparseBatch, sums: number): void;
  /** Adds weights[id] · vectors[row] + biases[id] to each listed value. */
  scoreListed(lists: SparseBatch, vectors: number): void;
  /** scores[row][id] = weights[id] · vectors[row] + biases[id], for every id. */
  scoreAll(vectors: number, rows: number, scores: number): void;
  /** The address of `count` rows as floats, good until the next call. */
  floatRows(first: number, count: number): number;
}

/** All that it takes to rank neurons whose signatures are known. */
export type ScoringMatrix = Pick<ReadableMatrix, 'count' | 'width' | 'stride' | 'scoreListed' | 'scoreAll'>;

/** A few milliseconds of work, even on pages that are new. */
export const FLOATS_PER_STEP = 1 << 20;

/** Float weights, one row of `width` for each of `count` neurons or features. */
export class Matrix implements ReadableMatrix {
  readonly stride: number;
  weights: Block<Float32Array>;
  /** Empty in a matrix without biases. */
  biases: Block<Float32Array>;

  constructor(
    readonly workspace: CoreWorkspace,
    readonly count: number,
    readonly width: number,
    hasBiases: boolean,
  ) {
    this.stride = strideOf(width);
    this.weights = workspace.heap.allocate(Float32Array, count * this.stride);
    this.biases = workspace.heap.allocate(Float32Array, hasBiases ? count : 0);
  }

  row(id: number): Float32Array {
    return this.weights.view.subarray(id * this.stride, id * this.stride + this.width);
  }

  floatRows(first: number): number {
    return this.weights.at(first * this.stride);
  }

  sumListed({ rows, spans, ids, values }: SparseBatch, sums: number): void {
    this.workspace.run(
      'sumRows',
      rows,
      ROW_GRAIN,
      spans.pointer,
      ids.pointer,
      values.pointer,
      this.weights.pointer,
      this.count,
      this.stride,
      sums,
    );
  }

  /** sums[row] = Σ factors[row][id] × weights[id], over every id. */
  sumAll(factors: number, rows: number, sums: number): void {
    const grain = 4 * Math.ceil(rows / this.workspace.threads / 4);
    this.workspace.run('sumAllRows', rows, grain, factors, this.count, this.weights.pointer, this.stride, sums);
  }

  scoreListed(
    { rows, spans, ids, values }: Pick<SparseBatch, 'rows' | 'spans' | 'ids' | 'values'>,
    vectors: number,
  ): void {
    this.workspace.run(
      'scoreListed',
      rows,
      ROW_GRAIN,
      spans.pointer,
      ids.pointer,
      values.pointer,
      this.weights.pointer,
      this.biases.pointer,
      this.stride,
      vectors,
    );
  }

  scoreAll(vectors: number, rows: number, scores: number): void {
    this.scoreShared(0, this.count, vectors, rows, scores);
  }

  /** scores[row][slot], for the same `count` neurons in every row: those at the address `ids`. */
  scoreShared(ids: number, count: number, vectors: number, rows: number, scores: number): void {
    this.workspace.run(
      'scoreShared',
      count,
      neuronGrain(rows, this.stride),
      ids,
      count,
      this.weights.pointer,
      this.biases.pointer,
      this.stride,
      vectors,
      rows,
      scores,
    );
  }

  /** A matrix of zeros of the same shape. */
  blank(): Matrix {
    return new Matrix(this.workspace, this.count, this.width, this.biases.length > 0);
  }

  /** A matrix that shares these weights, and has its own biases. Free only its biases. */
  withBiases(biases: Float32Array): Matrix {
    return Object.assign(Object.create(this) as Matrix, { biases: this.workspace.heap.copyOf(biases) });
  }

  /** Trades weights with a matrix of the same shape, at no cost. */
  swap(other: Matrix): void {
    [this.weights, other.weights] = [other.weights, this.weights];
    [this.biases, other.biases] = [other.biases, this.biases];
  }

  /** Moves these weights a `share` of the way to those of another matrix, which may have fewer rows. */
  *blend(other: Matrix, share: number): Steps {
    for (const part of ['weights', 'biases'] as const) {
      for (let first = 0; first < other[part].length; first += FLOATS_PER_STEP) {
        const count = Math.min(FLOATS_PER_STEP, other[part].length - first);
        if (share === 1) yield this[part].view.set(other[part].view.subarray(first, first + count), first);
        else yield this.workspace.run('blend', count, 1 << 16, this[part].at(first), other[part].at(first), share);
      }
    }
  }

  free(): void {
    this.weights.free();
    this.biases.free();
  }
}

/** The neurons in a thread's chunk: about 250,000 multiplications, in whole cache lines of scores. */
export function neuronGrain(rows: number, stride: number): number {
  return 16 * Math.ceil(16_384 / (Math.max(rows, 1) * stride));
}
