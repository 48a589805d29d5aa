// A row may hold several kinds of column. Each kind is scaled to a length of its own, so that none drowns another.
import { FeatureKind, featureKindOf, hashOfKey, keyOfHash } from '../../data/feature-keys.js';
import type { FeatureSink } from '../../data/row-featurizer.js';
import { deriveSeed } from '../../runtime/random.js';

/** `categories` also has the items of a history, and any other sparse features. */
export const COLUMN_KINDS = ['text', 'categories', 'numbers', 'vector'] as const;
export type ColumnKind = (typeof COLUMN_KINDS)[number];
export const [TEXT, CATEGORIES, NUMBERS, VECTOR] = [0, 1, 2, 3];

/** A value is shared between the two knots around it, so a linear model can learn any broken line through them. */
export interface NumberColumn {
  key: number;
  /** Rising quantiles of the training values that are not 0. */
  knots: number[];
}

export interface Mix {
  /** The length that each kind has in a row. The squares add up to 1. A kind with 0 is not used. */
  shares: Partial<Record<ColumnKind, number>>;
  numbers: NumberColumn[];
  /** A vector v becomes (v − centre) × scale, which has a mean squared length of 1. */
  vector?: { centre: number[]; scale: number };
}

/** The place in `COLUMN_KINDS` of a model's feature. */
export function columnKindOf(key: number): number {
  const kind = featureKindOf(key);
  if (kind === FeatureKind.vector) return VECTOR;
  if (kind === FeatureKind.knot) return NUMBERS;
  return kind >= FeatureKind.word && kind <= FeatureKind.charNgram ? TEXT : CATEGORIES;
}

export const keyOfKnot = (columnKey: number, knot: number): number =>
  keyOfHash(FeatureKind.knot, deriveSeed(hashOfKey(columnKey), knot) >>> 0);

/** Passes on a value as the one or two knots around it. Past the last knot, every value is the same. 0 has none. */
export function addKnots({ key, knots }: NumberColumn, value: number, sink: FeatureSink): void {
  if (value === 0) return;
  let upper = 1;
  while (upper < knots.length - 1 && knots[upper] < value) upper++;
  const share = Math.max(0, Math.min(1, (value - knots[upper - 1]) / (knots[upper] - knots[upper - 1])));
  if (share < 1) sink.addFeature(keyOfKnot(key, upper - 1), 1 - share);
  if (share > 0) sink.addFeature(keyOfKnot(key, upper), share);
}

/** Whether a value from a model's file has the shape of a `Mix`. */
export function isMix({ shares, numbers, vector }: Mix): boolean {
  const areNumbers = (list: unknown): boolean => Array.isArray(list) && list.every(Number.isFinite);
  return (
    areNumbers(shares && Object.values(shares)) &&
    Array.isArray(numbers) &&
    numbers.every((column) => areNumbers(column?.knots) && column.knots.length > 1) &&
    (vector ? areNumbers(vector.centre) && Number.isFinite(vector.scale) : !shares.vector)
  );
}
