// Tells from a column's first values what kind of input it is.
import { looksLikeDate } from './dates.js';
import { isMissing, looksNumeric } from './numbers.js';

export type ColumnKind = 'text' | 'categories' | 'numbers' | 'vector' | 'dates' | 'ids' | 'other';

const UUID = /^\{?[\da-f]{8}(-?[\da-f]{4}){4,}\}?$/i;
const FILE_NAME = /^\S+\.(jpe?g|png|gif|webp|tiff?|bmp|wav|mp[34]|flac|pdf|docx?|txt)$/i;
/** NumPy and PyTorch print a name around the list. */
const PRINTED_LIST = /^(?:array\(|tensor\()?[[({]([^[\]{}]*?)[\])}](?:,[^)]*\)|\))?$/;
/** Phrases with more distinct values than this are better read word by word. */
const MOST_PHRASE_CATEGORIES = 50;

export const looksLikeUuid = (value: string): boolean => UUID.test(value);
export const looksLikeFileName = (value: string): boolean => FILE_NAME.test(value);

/** The items of an array, or of a list as Python, NumPy, JSON or PostgreSQL print it. Undefined for anything else. */
export function itemsOf(value: unknown): ArrayLike<unknown> | undefined {
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return value as ArrayLike<unknown>;
  if (typeof value !== 'string') return undefined;
  return PRINTED_LIST.exec(value.trim())?.[1]
    .split(/[\s,;]+/)
    .filter(Boolean);
}

function isVector(value: unknown): boolean {
  const items = Array.from(itemsOf(value) ?? []).filter((item) => item !== '...');
  return items.length > 1 && items.every((item) => typeof item !== 'object' && Number.isFinite(Number(item)));
}

/** Lists of whole numbers may as well be ids, unless they are all of one length. */
export function holdsVectors(values: readonly unknown[]): boolean {
  const lists = values.slice(0, 20).filter((value) => !isAbsent(value));
  const vectors = lists.filter(isVector).map((list) => Array.from(itemsOf(list)!));
  if (2 * vectors.length <= lists.length) return false;
  const hasFractions = vectors.some((items) => items.some((item) => !Number.isInteger(Number(item))));
  return hasFractions || (vectors.length > 2 && vectors.every(({ length }) => length === vectors[0].length));
}

export const isAbsent = (value: unknown): boolean => value === undefined || value === null || value === '';

/** Whole numbers that name something: with leading zeros, or all of one length and often repeated. */
function areCodes(values: string[], distinct: number): boolean {
  if (!values.every((value) => /^\d+$/.test(value))) return false;
  if (values.some((value) => /^0\d/.test(value))) return true;
  const isOfOneLength = values[0].length >= 4 && values.every(({ length }) => length === values[0].length);
  const areAmountsOrYears = [/0$/, /^(19|20)\d\d$/].some((pattern) => values.every((value) => pattern.test(value)));
  return isOfOneLength && !areAmountsOrYears && 2 * distinct <= values.length;
}

function kindOfNumbers(values: string[], distinct: number): ColumnKind {
  const areWhole = values.every((value) => /^\d+$/.test(value));
  if (areWhole && values.every((value) => /^(19|20)\d\d(0\d|1[0-2])[0-3]\d$/.test(value))) return 'dates';
  const rise = values.every((value, at) => at === 0 || Number(value) > Number(values[at - 1]));
  const areUnique = distinct > 0.95 * values.length;
  const areLong = values.every(({ length }) => length >= 8);
  if (areWhole && areUnique && (rise || areLong || areCodes(values, distinct))) return 'ids';
  return areCodes(values, distinct) ? 'categories' : 'numbers';
}

export function kindOfColumn(all: readonly unknown[]): ColumnKind {
  if (holdsVectors(all)) return 'vector';
  if (all.some((value) => typeof value === 'object' && value !== null)) return 'other';
  const values = all
    .filter((value) => !isAbsent(value))
    .map(String)
    .filter((value) => !isMissing(value));
  if (values.length === 0) return 'other';
  const shareThat = (holds: (value: string) => boolean): number => values.filter(holds).length / values.length;
  const distinct = new Set(values).size;
  // A few words among numbers are faults, to be refused on their lines.
  const numbers = values.filter(looksNumeric).map((value) => value.replace(/\.0$/, ''));
  if (numbers.length > 0.95 * values.length) return kindOfNumbers(numbers, distinct);
  if (shareThat(looksLikeDate) > 0.8) return 'dates';
  if (shareThat((value) => looksLikeUuid(value) || looksLikeFileName(value)) > 0.8) return 'ids';
  const arePhrases = shareThat((value) => /\S\s+\S|\p{Lo}{4}/u.test(value)) > 0.3;
  if (arePhrases) return distinct > Math.min(MOST_PHRASE_CATEGORIES, values.length / 4) ? 'text' : 'categories';
  if (distinct <= 0.7 * values.length) return 'categories';
  return shareThat((value) => /[\d@]/.test(value)) > 0.5 ? 'ids' : 'text';
}
