// Finds the kinds of column in a dataset, the knots of its numbers, and the centre of its vectors.
import type { Dataset } from '../../data/dataset.js';
import { FeatureKind, featureKindOf, hashOfKey } from '../../data/feature-keys.js';
import { entriesOf, type KeyedFeatures } from '../../data/keyed-features.js';
import { KeyMap } from '../../runtime/key-map.js';
import { inRanges, type Steps } from '../../runtime/steps.js';
import { evenChoice } from '../../weights/row-source.js';
import type { Statistics } from './feature-statistics.js';
import { addKnots, COLUMN_KINDS, columnKindOf, keyOfKnot, TEXT, type Mix, type NumberColumn } from './mix.js';

/** A feature in fewer rows than this share is sparse, not a column. A popular item is in many a history, though. */
const LEAST_FILLED = { usual: 0.1, withHistories: 0.9 };
const MOST_KNOTS = 16;
const ROWS_FOR_KNOTS = 4000;
const ROWS_PER_STEP = 256;

/** The ids of the numeric columns. One whose only value is 1 is a category already. */
function numberIdsOf(
  { olderItems }: Dataset,
  keys: Float64Array,
  { rows, rowsWith, sums, squares }: Statistics,
): number[] {
  const leastRows = rows * (olderItems ? LEAST_FILLED.withHistories : LEAST_FILLED.usual);
  const ids: number[] = [];
  keys.forEach((key, id) => {
    const isFlag = sums[id] === rowsWith[id] && squares[id] === rowsWith[id];
    if (rowsWith[id] >= leastRows && !isFlag && featureKindOf(key) <= FeatureKind.named) ids.push(id);
  });
  return ids;
}

function placesOf({ featureKeys }: KeyedFeatures, keys: number[]): Int32Array {
  const places = new KeyMap(Float64Array.from(keys));
  return Int32Array.from(featureKeys, (key) => places.get(key));
}

/** More rows can support more knots. */
function* numberColumnsOf(given: KeyedFeatures, rows: Uint32Array, keys: number[]): Steps<NumberColumn[]> {
  const sample = evenChoice(Math.min(rows.length, ROWS_FOR_KNOTS), rows.length);
  const count = Math.max(2, Math.min(MOST_KNOTS, Math.round(Math.cbrt(rows.length / Math.sqrt(keys.length)) / 2)));
  const placeOf = placesOf(given, keys);
  const columns = keys.map((): number[] => []);
  for (const place of sample) {
    const { ids, values } = entriesOf(given, rows[place]);
    for (let at = 0; at < ids.length; at++) columns[placeOf[ids[at]]]?.push(values[at]);
  }
  const found: NumberColumn[] = [];
  for (const [column, key] of keys.entries()) {
    const sorted = Float32Array.from(columns[column]).sort();
    // The outermost hundredths are left out, so that one outlier cannot squeeze all other values together.
    const quantile = (knot: number): number =>
      sorted[Math.round((0.01 + (0.98 * knot) / (count - 1)) * (sorted.length - 1))] ?? 0;
    const knots = [...new Set(Array.from({ length: count }, (_, knot) => quantile(knot)))];
    found.push({ key, knots: knots.length > 1 ? knots : [knots[0], knots[0] + Math.max(1, Math.abs(knots[0]))] });
    yield;
  }
  return found;
}

function vectorScalingOf(width: number, keys: Float64Array, { rows, sums, squares }: Statistics): Mix['vector'] {
  const centre = new Array<number>(width).fill(0);
  let variance = 0;
  keys.forEach((key, id) => {
    if (featureKindOf(key) !== FeatureKind.vector) return;
    centre[hashOfKey(key)] = Number((sums[id] / rows).toPrecision(7));
    variance += squares[id] / rows - (sums[id] / rows) ** 2;
  });
  const squaredCentre = centre.reduce((sum, mean) => sum + mean * mean, 0);
  return { centre, scale: variance > 1e-10 * squaredCentre ? 1 / Math.sqrt(variance) : 0 };
}

/** A mix in which every kind has the share 1. Text, numbers or sparse features that stand alone need none. */
export function* draftMix(
  dataset: Dataset,
  given: KeyedFeatures,
  rows: Uint32Array,
  statistics: Statistics,
  mixesNumbers: boolean,
): Steps<Mix | undefined> {
  const { input, vectorWidth } = dataset;
  const keys = given.featureKeys;
  const mayMix = (input === 'text' && mixesNumbers) || dataset.olderItems !== undefined;
  const hasNewKinds = keys.some((key) => featureKindOf(key) > FeatureKind.named);
  const numberKeys = mayMix || hasNewKinds ? numberIdsOf(dataset, keys, statistics).map((id) => keys[id]) : [];
  if (!hasNewKinds && numberKeys.length === 0) return undefined;
  const isNumber = new Set(numberKeys);
  const kinds = new Set(keys.map((key) => columnKindOf(isNumber.has(key) ? keyOfKnot(key, 0) : key)));
  if (input === 'text') kinds.add(TEXT);
  return {
    shares: Object.fromEntries(COLUMN_KINDS.filter((_, kind) => kinds.has(kind)).map((name) => [name, 1])),
    numbers: yield* numberColumnsOf(given, rows, numberKeys),
    ...(vectorWidth && { vector: vectorScalingOf(vectorWidth, keys, statistics) }),
  };
}

/** Whether a key of the data is to be a feature of the model. A number is not: its knots are. */
export function featureFilterOf({ shares, numbers }: Mix): (key: number) => boolean {
  const replaced = new Set(numbers.map(({ key }) => key));
  return (key) => Boolean(shares[COLUMN_KINDS[columnKindOf(key)]]) && !replaced.has(key);
}

/** The rows, each with the knots of its numbers added. */
export function* withKnots(given: KeyedFeatures, mix?: Mix): Steps<KeyedFeatures> {
  if (!mix?.shares.numbers) return given;
  const { numbers } = mix;
  const rows = given.featureStarts.length - 1;
  const keys = new KeyMap(given.featureKeys.slice());
  const placeOf = placesOf(
    given,
    numbers.map(({ key }) => key),
  );
  const featureStarts = new Uint32Array(rows + 1);
  const featureIds = new Uint32Array(given.featureIds.length + 2 * numbers.length * rows);
  const featureValues = new Float32Array(featureIds.length);
  let end = 0;
  const sink = {
    addFeature(key: number, value: number): void {
      featureIds[end] = keys.add(key);
      featureValues[end++] = value;
    },
  };
  const addRows = (firstRow: number, endRow: number): void => {
    for (let row = firstRow; row < endRow; featureStarts[++row] = end) {
      const { ids, values } = entriesOf(given, row);
      featureIds.set(ids, end);
      featureValues.set(values, end);
      end += ids.length;
      for (let at = 0; at < ids.length; at++) {
        const place = placeOf[ids[at]];
        if (place >= 0) addKnots(numbers[place], values[at], sink);
      }
    }
  };
  yield* inRanges(rows, addRows, ROWS_PER_STEP);
  return { featureKeys: keys.keys, featureStarts, featureIds, featureValues };
}
