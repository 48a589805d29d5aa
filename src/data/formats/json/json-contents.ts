// What the values of JSON fields mean as text, numbers and features.
import { InputError } from '../../../runtime/errors.js';
import { checkFeatures } from '../../row-featurizer.js';
import { type Features, show } from '../../row.js';
import { categoryOf } from '../cell-values.js';
import { kindOfColumn } from '../column-kinds.js';
import { DECIMAL_NUMBER, isMissing } from '../numbers.js';

export type JsonObject = Record<string, unknown>;

const MOST_CODES = 1000;

export const VECTOR_NAME = /^(features|vector|embedding)$/;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const ownValue = (object: JsonObject, name: string): unknown =>
  Object.hasOwn(object, name) ? object[name] : undefined;

/** Exports often put numbers in quotes. */
export const unquoted = (value: unknown): unknown =>
  typeof value === 'string' && DECIMAL_NUMBER.test(value) ? Number(value) : value;

/** What `a.b` leads to, through any arrays on the way. Label Studio's cancelled annotations lead nowhere. */
export function valueAtPath(value: unknown, steps: readonly string[]): unknown {
  if (steps.length === 0) return value;
  if (Array.isArray(value)) return value.flatMap((item) => valueAtPath(item, steps) ?? []);
  return isObject(value) && value.was_cancelled !== true
    ? valueAtPath(ownValue(value, steps[0]), steps.slice(1))
    : undefined;
}

export function textOf(name: string, value: unknown): string {
  if (typeof value === 'string' || typeof value === 'number' || value === null) return String(value ?? '');
  if (Array.isArray(value) && value.every((word) => typeof word === 'string')) return value.join(' ');
  throw new InputError(`field ${show(name)} must hold text, got ${show(value)}`);
}

const isName = (item: unknown): boolean => typeof item === 'string' && !DECIMAL_NUMBER.test(item) && !isMissing(item);

/** Whether these arrays list features by name, such as the items in a basket, and are no dense vectors. */
export function listFeatureNames(lists: readonly unknown[][]): boolean {
  const areIds = lists.every((list) => list.every((item) => typeof item === 'string' && /^\d+$/.test(item)));
  if (areIds) return new Set(lists.map((list) => list.length)).size > 1;
  // One word among numbers is a fault in a dense vector.
  return 2 * lists.filter((list) => list.some(isName)).length > lists.filter((list) => list.length > 0).length;
}

function namedFeatures(names: unknown[]): Features {
  const features: Record<string, number> = Object.create(null);
  for (const name of names) {
    if (typeof name !== 'string' && !Number.isSafeInteger(name))
      throw new InputError(`a feature's name must be a string or a whole number, got ${show(name)}`);
    const key = String(name).trim().normalize('NFC');
    if (key !== '') features[key] = (features[key] ?? 0) + 1;
  }
  return features;
}

/** The names in these records whose strings are categories, even those that are digits. Other digits are numbers. */
export function codesIn(records: readonly JsonObject[]): string[] {
  const quoted = records.flatMap((record) => Object.keys(record).filter((name) => typeof record[name] === 'string'));
  return [...new Set(quoted)].slice(0, MOST_CODES).filter((name) => {
    const values = records.map((record) => ownValue(record, name)).filter((value) => value !== undefined);
    return 2 * values.filter(isName).length > values.length || kindOfColumn(values) === 'categories';
  });
}

/** @param codes - see `codesIn` */
export function featuresOf(value: unknown, arraysAreNames: boolean, codes: ReadonlySet<string> = new Set()): Features {
  if (Array.isArray(value))
    return arraysAreNames ? namedFeatures(value) : checkFeatures(value.map(unquoted) as number[]);
  if (!isObject(value) || (codes.size === 0 && Object.values(value).every((item) => typeof item === 'number')))
    return checkFeatures((value ?? {}) as Features);
  const present = Object.entries(value).filter(([, item]) => item !== null);
  const valueOf = (name: string, item: unknown): unknown => (codes.has(name) ? categoryOf(name, item) : unquoted(item));
  return checkFeatures(Object.fromEntries(present.map(([name, item]) => [name, valueOf(name, item)])) as Features);
}

/** A field to be written out again. JSON.parse has rounded a long id, which must not pass for the real one. */
export function keptValue(object: JsonObject, name: string): unknown {
  const value = ownValue(object, name);
  if (!Number.isInteger(value) || Number.isSafeInteger(value)) return value;
  throw new InputError(`field ${show(name)} is too large for a JSON number to hold exactly: put it in quotes`);
}
