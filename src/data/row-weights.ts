import { InputError } from '../runtime/errors.js';
import { LARGEST_FLOAT32 } from './row-featurizer.js';
import { show } from './row.js';

export function checkWeight(value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value <= LARGEST_FLOAT32) return value;
  const got = value === undefined || value === null || value === '' ? 'but this row has none' : `got ${show(value)}`;
  throw new InputError(`a weight must be a finite number of at least 0, ${got}`);
}

/** The weights of all rows, as a `Dataset` holds them. */
export function packWeights(weights: ArrayLike<number>): Float32Array {
  const packed = Float32Array.from(weights);
  if (packed.some((weight) => weight > 0)) return packed;
  throw new InputError('every weight is 0, so there is nothing to learn from');
}
