import type { Layer } from '../layers/layer.js';
import type { OutputLayer } from '../layers/output-layer.js';
import type { Steps } from '../runtime/steps.js';
import type { RowSource } from '../weights/row-source.js';

/** What training asks of a network. */
export interface Learner {
  /** From the input up, under the names that files use. */
  readonly layers: Record<string, Layer>;
  readonly output: OutputLayer;
  /** Steps taken. All that is random in a step follows from this and the seed. */
  step: number;
  /** The address of the output layer's input for the chosen rows, good until the next call. */
  encode(source: RowSource, chosen: ArrayLike<number>): number;
  /** Builds in short steps the tables that the next `train` would build at once. It changes no result. */
  prepare?(source: RowSource, chosen: ArrayLike<number>): Steps;
  /** One step on the chosen rows. Returns their mean loss. */
  train(source: RowSource, chosen: ArrayLike<number>): number;
}
