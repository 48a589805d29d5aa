import type { Block } from '../runtime/heap.js';
import type { LiveIndex } from '../retrieval/live-index.js';
import type { PackedLabels } from '../weights/packed-rows.js';
import type { SparseBatch } from '../weights/sparse-batch.js';

/** A wide output layer with its softmax loss, over all neurons or a sample. Vectors are heap addresses. */
export interface OutputLoss {
  /** The mean neurons that a row of the last batch computed. */
  readonly activeNeurons: number;
  readonly tables?: LiveIndex;
  /** Returns the mean loss of the chosen rows, and keeps its gradient. `step` seeds the sample and times rehashing. */
  forward(vectors: number, labels: PackedLabels, chosen: ArrayLike<number>, step: number): number;
  /** Writes the gradient of the rows' summed loss for their vectors. */
  backward(gradients: number): void;
  /** Steps the weights, after `backward`. */
  update(vectors: number): void;
  free(): void;
}

/** Starts each row's list with its labels, and leaves room for `extra` more entries. */
export function listLabels(lists: SparseBatch, { labelStarts, labelIds }: PackedLabels, chosen: ArrayLike<number>, extra: number): void {
  let entries = 0;
  for (let row = 0; row < chosen.length; row++) entries += labelStarts[chosen[row] + 1] - labelStarts[chosen[row]] + extra;
  lists.reset(chosen.length, entries);
  const ids = lists.ids.view, values = lists.values.view;
  for (let row = 0; row < chosen.length; row++) {
    const first = labelStarts[chosen[row]], count = labelStarts[chosen[row] + 1] - first;
    const start = lists.addRow(count, count + extra);
    for (let index = 0; index < count; index++) {
      ids[start + index] = labelIds[first + index];
      values[start + index] = 0;
    }
  }
}

export function meanOf(losses: Block<Float32Array>, rows: number): number {
  const values = losses.view;
  let sum = 0;
  for (let row = 0; row < rows; row++) sum += values[row];
  return sum / rows;
}
