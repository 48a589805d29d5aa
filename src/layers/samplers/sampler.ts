import type { Adagrad } from '../../weights/adagrad.js';
import type { LiveIndex } from '../../retrieval/ranking/live-index.js';
import type { SparseBatch } from '../../weights/sparse-batch.js';

/** A layer, as a sampler sees it. Arrays are live views: read them during the call, and keep none. */
export interface SampledLayer {
  readonly neurons: number;
  readonly width: number;
  /** How many neurons a picker may add to each row. */
  readonly picks: number;
  readonly seed: number;
  weights(neuron: number): Float32Array;
  bias(neuron: number): number;
  /** @internal */
  readonly optimizer: Adagrad;
}

/** The rows of one training step. */
export interface SampledBatch {
  readonly step: number;
  readonly rows: number;
  /** The row's input to the layer. */
  hidden(row: number): Float32Array;
  /** The row's true labels, which are active already. A hidden layer has none. */
  labels(row: number): Uint32Array;
  /** Activates the neurons in order, until the row has its `picks`. Those that are active already are skipped. */
  activate(row: number, neurons: Iterable<number>): void;
  /** @internal */
  readonly vectors: number;
  /** @internal */
  readonly lists: SparseBatch;
}

export interface Picker {
  pick(batch: SampledBatch): void;
  /** @internal */
  readonly tables?: LiveIndex;
  /** @internal */
  free?(): void;
}

/**
 * Chooses the output neurons that a training row computes besides its labels. Some are picked for the row, and count
 * once each in the softmax. The rest are a random tail that the batch shares, weighted to stand for all others.
 * @example
 * const neighbours: Sampler = {
 *   name: 'neighbours',
 *   tailWeight: (rows) => rows ** 0.75,
 *   attach: (layer) => ({
 *     pick(batch) {
 *       for (let row = 0; row < batch.rows; row++)
 *         batch.activate(row, batch.labels(row).map((id) => (id + 1) % layer.neurons));
 *     },
 *   }),
 * };
 */
export interface Sampler {
  readonly name: string;
  /** @internal The settings that a resumed run must share. */
  readonly identity?: string;
  /** A neuron's chance to be in the tail is in proportion to this, given the number of training rows with its label. */
  tailWeight(rows: number): number;
  /** Without it, the whole budget goes to the tail. */
  attach?(layer: SampledLayer): Picker;
  /** How many of a row's `budget` neurons to pick. Default: a third, and at most 32. */
  picks?(budget: number): number;
}

/** A hidden layer has no tail: its sampler picks all of a row's active neurons, in training and in prediction. */
export type HiddenSampler = Pick<Sampler, 'name' | 'attach'>;

export function defaultPicks(budget: number): number {
  return Math.min(32, Math.round(budget / 3));
}
