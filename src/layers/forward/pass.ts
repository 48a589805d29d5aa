// This folder holds the forward passes. It imports no optimiser, so a model can answer without the code that trains.
import type { Block } from '../../runtime/heap.js';
import type { Matrix } from '../../weights/matrix.js';
import { SparseBatch } from '../../weights/sparse-batch.js';

/** A batch as it passes from layer to layer. */
export interface Signal {
  rows: number;
  /** A heap address, `strideOf(width)` floats a row; 0 where there are only `nonZeros`. */
  vectors: number;
  /** The same numbers as lists, where most of them are zero. */
  nonZeros?: SparseBatch;
  /** Each row of `nonZeros` lists every id in order, so its values can be read as a matrix. */
  isFull?: boolean;
}

/** A matrix, its forward pass, and the buffers of that pass. */
export abstract class Pass {
  private readonly parts: { free(): void }[] = [];

  constructor(readonly matrix: Matrix) {}

  /** The output is valid until the next call. */
  abstract forward(input: Signal): Signal;

  /** Frees all but the matrix. */
  free(): void {
    for (const part of this.parts) part.free();
  }

  /** Has the part freed by `free`. */
  protected own<Part extends { free(): void }>(part: Part): Part {
    this.parts.push(part);
    return part;
  }

  protected floats(): Block<Float32Array> {
    return this.own(this.matrix.workspace.heap.allocate(Float32Array));
  }

  protected batch(): SparseBatch {
    return this.own(new SparseBatch(this.matrix.workspace.heap));
  }
}
