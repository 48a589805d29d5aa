import type { CoreWorkspace } from '../runtime/core-workspace.js';
import type { Block } from '../runtime/heap.js';
import { logTable, type LogRange } from './log-bytes.js';
import { ROW_GRAIN, type SparseBatch } from './sparse-batch.js';

export const PACKED_BITS = [8, 4, 2, 1] as const;
export type PackedBits = (typeof PACKED_BITS)[number];

/** A number of consecutive rows, and the bits that each of their weights has. */
export type Run = [rows: number, bits: PackedBits | 0];

export interface PackedShape {
  /** An output matrix has exactly one run. */
  runs: Run[];
  scales: LogRange;
  /** Only in an output matrix. */
  biasStep?: number;
}

/** The kernels load whole vectors, and ignore what lies past the end. */
export const OVERREAD_BYTES = 16;

export const rowsIn = (runs: readonly Run[]): number => runs.reduce((sum, [rows]) => sum + rows, 0);
export const bytesIn = (runs: readonly Run[], stride: number): number =>
  runs.reduce((sum, [rows, bits]) => sum + (rows * bits * stride) / 8, 0);

/** Weights of a few bits, used as they are stored: kernels/core/packed.ts has the layout. */
export class PackedMatrix {
  readonly count: number;
  readonly stride: number;
  readonly weights: Block<Uint8Array>;
  readonly scaleCodes: Block<Uint8Array>;
  readonly biasCodes: Block<Uint16Array>;
  /** The mean query. The biases hold its exact products, so rounding touches only the rest. */
  readonly centre: Block<Float32Array>;
  private readonly scales: Block<Float32Array>;
  private readonly runs: Block<Uint32Array>;

  /** @param width - a multiple of 16 */
  constructor(
    readonly workspace: CoreWorkspace,
    readonly shape: PackedShape,
    readonly width: number,
  ) {
    const { heap } = workspace;
    const scores = shape.biasStep !== undefined;
    this.count = rowsIn(shape.runs);
    this.stride = width;
    this.weights = heap.allocate(Uint8Array, bytesIn(shape.runs, width) + OVERREAD_BYTES);
    this.scaleCodes = heap.allocate(Uint8Array, this.count);
    this.biasCodes = heap.allocate(Uint16Array, scores ? this.count : 0);
    this.centre = heap.allocate(Float32Array, scores ? width : 0);
    this.scales = heap.copyOf(logTable(shape.scales));
    this.runs = heap.copyOf(Uint32Array.from(shape.runs.flat()));
    workspace.reserveScratch(2 * width + 288);
  }

  /** The bits of each weight in the first run. */
  get bits(): number {
    return this.shape.runs[0][1];
  }

  sumListed({ rows, pointers }: SparseBatch, sums: number): void {
    this.workspace.run(
      'sumRowsPacked',
      rows,
      4 * ROW_GRAIN,
      ...pointers,
      this.weights.pointer,
      this.count,
      this.runs.pointer,
      this.scaleCodes.pointer,
      this.scales.pointer,
      this.stride,
      sums,
    );
  }

  scoreListed({ rows, pointers }: SparseBatch, vectors: number): void {
    this.score(rows, ...pointers, vectors);
  }

  scoreAll(vectors: number, rows: number, scores: number): void {
    this.score(rows, 0, 0, scores, vectors);
  }

  free(): void {
    for (const part of [this.weights, this.scaleCodes, this.biasCodes, this.centre, this.scales, this.runs])
      part.free();
  }

  private score(rows: number, spans: number, ids: number, values: number, vectors: number): void {
    const grain = ids ? ROW_GRAIN : Math.ceil(4096 / this.count);
    this.workspace.run(
      'scorePacked',
      rows,
      grain,
      spans,
      ids,
      values,
      this.weights.pointer,
      this.count,
      this.bits,
      this.scaleCodes.pointer,
      this.scales.pointer,
      this.biasCodes.pointer,
      this.shape.biasStep ?? 0,
      this.centre.pointer,
      this.stride,
      vectors,
    );
  }
}
