import type { SparseBatch } from '../weights/sparse-batch.js';
import type { ScaleFreeAdagrad } from '../weights/scale-free-adagrad.js';

/** A batch as it passes from layer to layer. */
export interface Signal {
  /** A heap address, `strideOf(width)` floats a row. */
  vectors: number;
  rows: number;
  /** The same numbers less the zeros, where those are most. */
  nonZeros?: SparseBatch;
}

export interface HiddenLayer {
  readonly optimizer: ScaleFreeAdagrad;
  /** Its output is good until the next call. `step` is absent outside training. */
  forward(input: Signal, step?: number): Signal;
  /** Takes the gradient of its output, and returns that of its input. */
  backward(gradients: number): number;
  /** Steps the weights, after `backward`. */
  update(): void;
  /** An LSH layer's centres and scales for hashing: a view. */
  readonly frame?: Float32Array;
}
