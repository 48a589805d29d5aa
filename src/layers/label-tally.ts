import type { PackedLabels } from '../weights/packed-rows.js';
import { labelsOf } from '../weights/row-source.js';
import type { SampledSoftmax } from './sampled-softmax.js';
import type { Sampler } from './samplers/sampler.js';

/** A label that has not come yet may still come, so it keeps a place in the tail. */
const UNSEEN_ROWS = 0.5;

/** Counts labels as batches arrive, and lets a softmax's tail follow: each time that their number has doubled. */
export class LabelTally {
  readonly counts: Float32Array;
  private untilDue = 0;

  constructor(units: number, private readonly sampler: Sampler) {
    this.counts = new Float32Array(units);
  }

  /** Call it after the counts were set from outside. */
  restart(): void {
    this.untilDue = 0;
  }

  add(labels: PackedLabels, chosen: Iterable<number>, softmax: SampledSoftmax): void {
    const { counts } = this;
    for (const row of chosen) {
      for (const label of labelsOf(labels, row)) {
        counts[label]++;
        this.untilDue--;
      }
    }
    if (this.untilDue > 0) return;
    softmax.reweighTail(new Float64Array(counts).map((rows) => this.sampler.tailWeight(rows + UNSEEN_ROWS)));
    this.untilDue = Math.max(counts.length / 8, counts.reduce((sum, rows) => sum + rows));
  }
}
