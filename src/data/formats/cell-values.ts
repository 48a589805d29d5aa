// What a cell of a table, or a field of JSON, means as a category or as a vector.
import { InputError } from '../../runtime/errors.js';
import { show } from '../row.js';
import { isAbsent, itemsOf } from './column-kinds.js';

/** Empty for none. pandas writes a column of codes with gaps as "12.0". */
export function categoryOf(column: string, value: unknown): string {
  if (isAbsent(value)) return '';
  if (typeof value === 'object') throw new InputError(`${show(column)} must hold one category, got ${show(value)}`);
  return String(value)
    .trim()
    .replace(/^(\d+)\.0$/, '$1');
}

/** Undefined for none. */
export function vectorOf(column: string, value: unknown): Float32Array | undefined {
  if (isAbsent(value)) return undefined;
  const items = itemsOf(value);
  if (!items)
    throw new InputError(`${show(column)} must hold a list of numbers such as [0.1, 0.2], got ${show(value)}`);
  const vector = new Float32Array(items.length);
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    if (item === '...')
      throw new InputError(
        `the vector in ${show(column)} was cut short with "...". Write it as a list, with .tolist()`,
      );
    vector[index] = typeof item === 'number' || (typeof item === 'string' && item !== '') ? Number(item) : NaN;
    if (!Number.isFinite(vector[index]))
      throw new InputError(`the vector in ${show(column)} must hold finite numbers, got ${show(item)}`);
  }
  return vector;
}
