// What lets models that were trained from one start be merged later, without that start.
import type { Matrix } from '../../weights/matrix.js';
import { fillWithSigns } from '../../weights/initial-weights.js';
import { deriveSeed } from '../../runtime/random.js';
import { fingerprintOf } from './checkpoint-file.js';
import type { Lineage, Model } from '../model/model.js';

export function fingerprintOfModel({ input, output }: Model<Matrix>): string {
  return fingerprintOf([input.weights.view, output.weights.view, output.biases.view]);
}

/** The lineage of any model that is trained on from this one. */
export function lineageFrom(start: Model<Matrix>): Lineage {
  const { input, output } = start.accumulators!;
  return {
    fingerprint: fingerprintOfModel(start),
    rows: start.training.rows,
    labelCounts: start.labelCounts,
    inputAccumulators: input,
    outputAccumulators: output,
    linkTotals: start.links?.totals.view.slice() ?? new Float32Array(0),
  };
}

/**
 * Draws the rows from `first` on by their features' keys. Drawn by id, different new words of two models would
 * get the same row, and a merged model could not tell them apart.
 */
export function drawNewFeatures(input: Matrix, keys: Float64Array, first: number, length = 1): void {
  for (let id = first; id < input.count; id++) {
    fillWithSigns(input, deriveSeed(keys[id] | 0, (keys[id] / 2 ** 32) | 0), length, id, id + 1);
  }
}
