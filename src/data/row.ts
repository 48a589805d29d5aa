/** A sparse vector. Ids are names, not offsets: any whole numbers from 0 to 2^53 − 1, in any order. */
export interface SparseVector {
  readonly ids: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

/**
 * Values by id or by name, a sparse vector, or a dense vector. A feature given twice is summed.
 * A string is a category: `{ country: 'DE', price: 80 }`.
 */
export type Features = Readonly<Record<string, number | string>> | SparseVector | ArrayLike<number>;

/** One example. Its kinds of input go together in any mix, but `features` that are an array stand alone. */
export interface Row {
  /** A number stands for its decimal form: 7 and '7' are one label. */
  readonly labels?: readonly (string | number)[];
  readonly text?: string;
  readonly features?: Features;
  /** A dense vector, such as a sentence embedding. All rows must have one of the same length. */
  readonly vector?: ArrayLike<number>;
  /** The items that a user has had, oldest first. Recent ones count more, and none of them is given as an answer. */
  readonly history?: readonly (string | number)[];
}

export type InputKind = 'text' | 'sparse' | 'dense';

export function isDense(features: Features): features is ArrayLike<number> {
  return Array.isArray(features) || ArrayBuffer.isView(features);
}

export function isSparseVector(features: Features): features is SparseVector {
  return typeof (features as SparseVector).ids === 'object';
}

export const describeVector = (width: number): string => (width > 0 ? `a vector of ${width} numbers` : 'no vector');

/** A value as an error message shows it: short, on one line, and with no control character. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'an array' : 'an object';
}
