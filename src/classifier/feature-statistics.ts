import type { Dataset } from '../data/dataset.js';
import { FeatureKind, featureKindOf } from '../data/feature-keys.js';
import { FeatureEncoder, type InputSettings } from './feature-encoder.js';

/** Pairs of words and pieces of words outnumber the words many times over, so they count for less, and only the commonest stay. */
const NGRAM_WEIGHTS: Partial<Record<FeatureKind, number>> = { [FeatureKind.wordNgram]: 0.5, [FeatureKind.charNgram]: 0.2 };
const MOST_NGRAMS = 50_000;

/** What an encoder must know of a dataset besides its statistics. */
export type FeatureSpace = Pick<Dataset, 'featureKeys' | 'input' | 'width' | 'textSettings'>;

export interface Statistics {
  rows: number;
  rowsWith: Float64Array;
  sums: Float64Array;
  squares: Float64Array;
  allCounts: boolean;
  /** Rows of length 1 have been weighted already. */
  unitRows: number;
}

export function gather({ rows: { featureStarts, featureIds, featureValues }, featureKeys: { length } }: Dataset, rows: Uint32Array): Statistics {
  const rowsWith = new Float64Array(length), sums = new Float64Array(length), squares = new Float64Array(length);
  let allCounts = true, unitRows = 0;
  for (const row of rows) {
    let rowSquares = 0;
    for (let at = featureStarts[row]; at < featureStarts[row + 1]; at++) {
      const id = featureIds[at], value = featureValues[at];
      rowsWith[id]++;
      sums[id] += value;
      squares[id] += value * value;
      rowSquares += value * value;
      allCounts &&= value >= 0 && Number.isInteger(value);
    }
    if (Math.abs(rowSquares - 1) < 0.02) unitRows++;
  }
  return { rows: rows.length, rowsWith, sums, squares, allCounts, unitRows };
}

function weightingOf({ input }: FeatureSpace, { rows, rowsWith, allCounts }: Statistics): InputSettings['weighting'] {
  if (input === 'text') return 'counts';
  const filled = rowsWith.reduce((sum, count) => sum + count, 0) / rows / rowsWith.length;
  if (filled > 0.5 || (input === 'dense' && filled > 0.1)) return 'standardised';
  return allCounts ? 'counts' : 'values';
}

/** The data's features that the model should add: all that occur, but for rare n-grams. */
export function newFeatures({ featureKeys }: FeatureSpace, { rowsWith }: Statistics, start?: FeatureEncoder): number[] {
  const unknown = [...featureKeys.keys()].filter((id) => rowsWith[id] > 0 && (start?.ids.get(featureKeys[id]) ?? -1) < 0);
  const isNgram = (id: number): boolean => featureKindOf(featureKeys[id]) in NGRAM_WEIGHTS;
  const ngramRows = Float64Array.from(unknown.filter(isNgram), (id) => rowsWith[id]).sort();
  const leastRows = Math.max(unknown.length > 5000 ? 2 : 1, (ngramRows.at(-MOST_NGRAMS - 1) ?? 0) + 1);
  return unknown.filter((id) => !isNgram(id) || rowsWith[id] >= leastRows);
}

/** Chooses the features and their weights from some rows. Those of `start` keep their ids and weights. */
export function fitEncoder(dataset: Dataset, rows: Uint32Array, start?: FeatureEncoder, earlierRows = 0): FeatureEncoder {
  return encoderFor(dataset, gather(dataset, rows), start, earlierRows);
}

export function encoderFor(dataset: FeatureSpace, statistics: Statistics, start?: FeatureEncoder, earlierRows = 0): FeatureEncoder {
  const { rows, rowsWith, sums, squares } = statistics;
  const settings = start?.settings
    ?? { kind: dataset.input, width: dataset.width, text: dataset.textSettings, weighting: weightingOf(dataset, statistics) };
  const added = newFeatures(dataset, statistics, start), known = start?.count ?? 0, count = known + added.length;
  const keys = new Float64Array(count), weights = new Float32Array(count);
  const shifts = new Float32Array(settings.weighting === 'standardised' ? count : 0);
  keys.set(start?.ids.keys ?? []);
  weights.set(start?.weights ?? []);
  shifts.set(start?.shifts ?? []);
  added.forEach((id, place) => {
    const key = keys[known + place] = dataset.featureKeys[id];
    const rarity = 1 + Math.log((rows + earlierRows) / rowsWith[id]);
    // On validation rows, plain counts did better with the root of the idf, and text with the whole.
    let weight = (settings.kind === 'text' ? rarity : Math.sqrt(rarity)) * (NGRAM_WEIGHTS[featureKindOf(key)] ?? 1);
    if (settings.weighting === 'values') weight = statistics.unitRows > 0.98 * rows ? 1 : rarity / Math.sqrt(squares[id] / rowsWith[id]);
    if (settings.weighting === 'standardised') {
      const mean = shifts[known + place] = sums[id] / rows, square = squares[id] / rows;
      // A feature that is seldom there would otherwise be huge when it is.
      const variance = Math.max(square - mean * mean, rowsWith[id] < rows / 10 ? squares[id] / rowsWith[id] / 10 : 0);
      weight = variance > 1e-13 * square ? 1 / Math.sqrt(variance * count) : 0;
    }
    weights[known + place] = Math.min(weight, 1e37);
  });
  return new FeatureEncoder(settings, keys, weights, shifts);
}
