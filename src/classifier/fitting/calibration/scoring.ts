import type { Calibration } from '../../model/calibration.js';
import { Links } from '../../links/links.js';
import { Matrix } from '../../../weights/matrix.js';
import { logRowsOf } from '../../../weights/row-source.js';

/** All that turns a network's outputs into scores. */
export interface Scoring {
  calibration: Calibration;
  /** A further term for each label, which goes into its bias for good. */
  offsets?: Float32Array;
  links?: Links;
}

/** The labels' biases, with the scoring folded in. */
export function scoredBiases(
  output: Matrix,
  labelCounts: Float32Array,
  { calibration, offsets }: Scoring,
): Float32Array {
  const { scale, frequencyWeight } = calibration,
    biases = output.biases.view;
  return labelCounts.map(
    (rows, label) => scale * biases[label] + frequencyWeight * logRowsOf(rows) + (offsets?.[label] ?? 0),
  );
}

/** Folds the scoring into the neurons of the labels in `labelCounts`, so that queries need only add the links. */
export function foldScoring(output: Matrix, labelCounts: Float32Array, scoring: Scoring): void {
  const weights = output.weights.view,
    { scale } = scoring.calibration;
  for (let at = 0; at < labelCounts.length * output.stride; at++) weights[at] *= scale;
  output.biases.view.set(scoredBiases(output, labelCounts, scoring));
}

/** Takes a model's calibration out of its output layer again, for more training. */
export function unfoldCalibration(
  output: Matrix,
  labelCounts: Float32Array,
  { scale, frequencyWeight }: Calibration,
): void {
  foldScoring(output, labelCounts, { calibration: { scale: 1 / scale, frequencyWeight: -frequencyWeight / scale } });
}
