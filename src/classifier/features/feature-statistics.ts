import type { Dataset } from '../../data/dataset.js';
import { FeatureKind, featureKindOf } from '../../data/feature-keys.js';
import type { KeyedFeatures } from '../../data/words/spell-out.js';
import { inRanges, type Steps } from '../../runtime/steps.js';
import { FeatureEncoder, type InputSettings } from './feature-encoder.js';
import type { FeaturePolicy } from './feature-policy.js';

/** Data with no more new features than this keeps even its rarest. */
export const FEW_FEATURES = 5000;
const ROWS_A_STEP = 1024;

/** What an encoder must know of a dataset besides its statistics. */
export type FeatureSpace = Pick<Dataset, 'featureKeys' | 'input' | 'width' | 'textSettings'>;

/** With text, only `rows` and `rowsWith` matter. */
export interface Statistics {
  rows: number;
  rowsWith: Float64Array;
  sums: Float64Array;
  squares: Float64Array;
  allCounts: boolean;
  /** Rows of length 1 have been weighted already. */
  unitRows: number;
}

/** A model whose features keep their ids and weights, and the rows that it has seen. */
export interface EarlierFeatures {
  readonly encoder: FeatureEncoder;
  readonly rows: number;
}

export interface FittedFeatures {
  readonly encoder: FeatureEncoder;
  /** How many of the rows have each feature; 0 for those of an earlier model. */
  readonly featureRows: Uint32Array;
}

function addRows(
  { featureStarts, featureIds, featureValues }: KeyedFeatures,
  rows: Uint32Array,
  statistics: Statistics,
): void {
  const { rowsWith, sums, squares } = statistics;
  let { allCounts } = statistics;
  for (const row of rows) {
    let rowSquares = 0;
    for (let at = featureStarts[row]; at < featureStarts[row + 1]; at++) {
      const id = featureIds[at];
      const value = featureValues[at];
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

export function* gather(features: KeyedFeatures, rows: Uint32Array): Steps<Statistics> {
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

function weightingOf(
  { input }: FeatureSpace,
  { rows, rowsWith, allCounts }: Statistics,
  policy: FeaturePolicy,
): InputSettings['weighting'] {
  if (input === 'text') return 'counts';
  const filled = rowsWith.reduce((sum, count) => sum + count, 0) / rows / rowsWith.length;
  if (filled > policy.mostSparseShare || (input === 'dense' && filled > 0.1)) return 'standardised';
  return allCounts ? 'counts' : 'values';
}

/** The least number of rows that no more than `most` features reach. `withRows[n]` of them are in n rows. */
function leastRowsFor(withRows: Uint32Array, most: number): number {
  let rows = withRows.length - 1;
  for (let kept = withRows[rows]; kept <= most && rows > 0; kept += withRows[rows]) rows--;
  return rows + 1;
}

/** The data's features that the model should add, in the data's order: all that occur, but for rare words and n-grams. */
export function* newFeatures(
  { featureKeys, textSettings }: FeatureSpace,
  { rows, rowsWith }: Statistics,
  policy: FeaturePolicy,
  start?: FeatureEncoder,
): Steps<Uint32Array> {
  const ids = new Uint32Array(featureKeys.length);
  const runs = new Uint32Array(rows + 1);
  const pieces = new Uint32Array(rows + 1);
  const both = new Uint32Array(rows + 1);
  let unknown = 0;
  if (start) yield* start.ids.index();
  yield* inRanges(featureKeys.length, (first, end) => {
    for (let id = first; id < end; id++) {
      if (rowsWith[id] === 0 || (start && start.ids.get(featureKeys[id]) >= 0)) continue;
      const kind = featureKindOf(featureKeys[id]);
      if (kind === FeatureKind.charNgram && !textSettings.charNgrams) continue;
      if (kind === FeatureKind.wordNgram) runs[rowsWith[id]]++;
      if (kind === FeatureKind.charNgram) pieces[rowsWith[id]]++;
      if (kind === FeatureKind.wordNgram || kind === FeatureKind.charNgram) both[rowsWith[id]]++;
      ids[unknown++] = id;
    }
  });
  const leastNgramRows = Math.max(
    unknown > FEW_FEATURES ? policy.leastNgramRows : 1,
    leastRowsFor(both, policy.mostNgrams),
  );
  const leastRowsOfKind = [
    policy.leastWordRows,
    Math.max(leastNgramRows, leastRowsFor(runs, policy.mostWordNgrams)),
    Math.max(leastNgramRows, leastRowsFor(pieces, policy.mostPieces)),
    1,
  ];
  let kept = 0;
  yield* inRanges(unknown, (first, end) => {
    for (let at = first; at < end; at++) {
      const key = featureKeys[ids[at]];
      if (key >= 0 || rowsWith[ids[at]] >= leastRowsOfKind[featureKindOf(key)]) ids[kept++] = ids[at];
    }
  });
  return ids.subarray(0, kept);
}

/** A counting sort, which keeps the order of ties. */
function* commonestFirst(ids: Uint32Array, { rows, rowsWith }: Statistics): Steps<Uint32Array> {
  const places = new Uint32Array(rows + 2);
  const sorted = new Uint32Array(ids.length);
  yield* inRanges(ids.length, (first, end) => {
    for (let at = first; at < end; at++) places[rows - rowsWith[ids[at]] + 1]++;
  });
  for (let rarity = 0; rarity <= rows; rarity++) places[rarity + 1] += places[rarity];
  yield* inRanges(ids.length, (first, end) => {
    for (let at = first; at < end; at++) sorted[places[rows - rowsWith[ids[at]]]++] = ids[at];
  });
  return sorted;
}

function standardisingWeight({ rows, rowsWith, sums, squares }: Statistics, id: number, features: number): number {
  const mean = sums[id] / rows;
  const square = squares[id] / rows;
  // A feature that is seldom there would otherwise be huge when it is.
  const variance = Math.max(square - mean * mean, rowsWith[id] < rows / 10 ? squares[id] / rowsWith[id] / 10 : 0);
  return variance > 1e-13 * square ? 1 / Math.sqrt(variance * features) : 0;
}

/** Chooses the features and their weights. */
export function* encoderFor(
  space: FeatureSpace,
  statistics: Statistics,
  policy: FeaturePolicy,
  earlier?: EarlierFeatures,
): Steps<FittedFeatures> {
  const { rows, rowsWith, sums, squares, unitRows } = statistics;
  const start = earlier?.encoder;
  const settings: InputSettings = start?.settings ?? {
    kind: space.input,
    width: space.width,
    text: structuredClone(space.textSettings),
    weighting: weightingOf(space, statistics, policy),
  };
  const chosen = yield* newFeatures(space, statistics, policy, start);
  const added =
    policy.commonestFirst && settings.weighting !== 'standardised' ? yield* commonestFirst(chosen, statistics) : chosen;
  const known = start?.count ?? 0;
  const count = known + added.length;
  const keys = new Float64Array(count);
  const weights = new Float32Array(count);
  const shifts = new Float32Array(settings.weighting === 'standardised' ? count : 0);
  const featureRows = new Uint32Array(count);
  let commonFeatures = 0;
  keys.set(start?.ids.keys ?? []);
  weights.set(start?.weights ?? []);
  shifts.set(start?.shifts ?? []);

  const weightOf = (id: number): number => {
    if (settings.weighting === 'standardised') return standardisingWeight(statistics, id, count);
    const rarity = 1 + Math.log((rows + (earlier?.rows ?? 0)) / rowsWith[id]);
    if (settings.weighting === 'values')
      return unitRows > 0.98 * rows ? 1 : rarity / Math.sqrt(squares[id] / rowsWith[id]);
    const kind = featureKindOf(space.featureKeys[id]);
    const share =
      kind === FeatureKind.wordNgram ? policy.wordNgramWeight : kind === FeatureKind.charNgram ? policy.pieceWeight : 1;
    // On validation rows, plain counts did better with the root of the idf, and text with the whole.
    return (settings.kind === 'text' ? rarity : Math.sqrt(rarity)) * share;
  };
  yield* inRanges(added.length, (first, end) => {
    for (let place = first; place < end; place++) {
      const id = added[place];
      keys[known + place] = space.featureKeys[id];
      weights[known + place] = Math.min(weightOf(id), 1e37);
      featureRows[known + place] = rowsWith[id];
      if (rowsWith[id] >= policy.commonWordRows) commonFeatures = place + 1;
      if (shifts.length > 0) shifts[known + place] = sums[id] / rows;
    }
  });
  if (!start && policy.commonWordRows < Infinity) settings.commonFeatures = commonFeatures;
  return { encoder: new FeatureEncoder(settings, keys, weights, shifts), featureRows };
}
