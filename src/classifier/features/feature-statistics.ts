import type { Dataset } from '../../data/dataset.js';
import { entriesOf, type KeyedFeatures } from '../../data/keyed-features.js';
import { inRanges, type Steps } from '../../runtime/steps.js';
import type { InputSettings } from './feature-encoder.js';

const ROWS_A_STEP = 1024;

/** What an encoder must know of a dataset besides its statistics. */
export type FeatureSpace = Pick<Dataset, 'featureKeys' | 'input' | 'width' | 'textSettings'> &
  Pick<InputSettings, 'mix' | 'readsHistory'>;

/** Sums over some rows. The arrays have one number for each feature. Text needs only `rows` and `rowsWith`. */
export interface Statistics {
  rows: number;
  /** How many rows have the feature. */
  rowsWith: Float64Array;
  sums: Float64Array;
  squares: Float64Array;
  /** Whether every value is a whole number from 0 up. */
  allCounts: boolean;
  /** How many rows have length 1, a sign that the user has weighted them already. */
  unitRows: number;
}

function addRows(features: KeyedFeatures, rows: Uint32Array, statistics: Statistics): void {
  const { rowsWith, sums, squares } = statistics;
  let { allCounts } = statistics;
  for (const row of rows) {
    let rowSquares = 0;
    const { ids, values } = entriesOf(features, row);
    for (let at = 0; at < ids.length; at++) {
      const id = ids[at];
      const value = values[at];
      rowsWith[id]++;
      sums[id] += value;
      squares[id] += value * value;
      rowSquares += value * value;
      allCounts &&= value >= 0 && Number.isInteger(value);
    }
    if (Math.abs(rowSquares - 1) < 0.02) statistics.unitRows++;
  }
  statistics.allCounts = allCounts;
}

export function* gatherStatistics(features: KeyedFeatures, rows: Uint32Array): Steps<Statistics> {
  const zeros = (): Float64Array => new Float64Array(features.featureKeys.length);
  const statistics = {
    rows: rows.length,
    rowsWith: zeros(),
    sums: zeros(),
    squares: zeros(),
    allCounts: true,
    unitRows: 0,
  };
  yield* inRanges(rows.length, (first, end) => addRows(features, rows.subarray(first, end), statistics), ROWS_A_STEP);
  return statistics;
}
