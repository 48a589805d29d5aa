import { InputError } from '../runtime/errors.js';

export type SetElement = string | number;

/** A set, as a `Set`, an array or a typed array. Order and repeats do not matter. */
export type ElementSet = ReadonlySet<SetElement> | (ArrayLike<SetElement> & Iterable<SetElement> & object);

/** The non-zero coordinates of a vector. `indices` must ascend. */
export interface SparseVector {
  readonly indices: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

export type Vector = ArrayLike<number> | SparseVector;

export function isSparse(vector: Vector): vector is SparseVector {
  return 'indices' in vector;
}

/** A string is iterable too, but whoever passes one has nearly always forgotten to shingle it. */
export function checkSet(set: Iterable<SetElement>): void {
  if (typeof set !== 'object' || set === null || !(Symbol.iterator in set)) {
    const isStoredSketch = typeof set === 'object' && set !== null && 'seed' in set;
    const advice =
      typeof set === 'string'
        ? ': turn text into shingles first'
        : isStoredSketch
          ? ': only minHash takes a sketch, and a stored one needs MinHashSketch.from first'
          : '';
    throw new InputError(`a set must be a Set or an array, got ${set === null ? 'null' : typeof set}${advice}`);
  }
}

/** An iterator, such as a generator, can be read only once, so it becomes an array. Anything else stays as it is. */
export function rereadable<Item>(item: Item): Item {
  const isIterator =
    typeof (item as Partial<Iterator<unknown>>)?.next === 'function' && Symbol.iterator in (item as object);
  return isIterator ? ([...(item as Iterable<unknown>)] as Item) : item;
}

export function isEmptySet(set: ElementSet): boolean {
  checkSet(set);
  return ('size' in set ? set.size : set.length) === 0;
}

export function checkVector(vector: Vector, dimensions?: number): void {
  if (typeof vector !== 'object' || vector === null || !('length' in vector || 'indices' in vector)) {
    throw new InputError(`a vector must be an array of numbers or { indices, values }, got ${String(vector)}`);
  }
  const values = isSparse(vector) ? vector.values : vector;
  if (isSparse(vector)) checkIndices(vector, dimensions ?? 2 ** 32);
  else if (dimensions !== undefined && vector.length !== dimensions) {
    throw new InputError(`a vector must have ${dimensions} dimensions, got ${vector.length}`);
  }
  for (let at = 0; at < values.length; at++) {
    if (!Number.isFinite(values[at]))
      throw new InputError(`a vector must hold finite numbers, got ${values[at]} at ${at}`);
  }
}

function checkIndices({ indices, values }: SparseVector, dimensions: number): void {
  if (indices.length !== values?.length) {
    throw new InputError(`a sparse vector has ${indices.length} indices but ${values?.length ?? 'no'} values`);
  }
  for (let at = 0, previous = -1; at < indices.length; previous = indices[at++]) {
    if (!Number.isInteger(indices[at]) || indices[at] <= previous || indices[at] >= dimensions) {
      throw new InputError(
        `sparse indices must be ascending integers from 0 to ${dimensions - 1}, got ${indices[at]} at ${at}`,
      );
    }
  }
}

export function isZeroVector(vector: Vector, dimensions?: number): boolean {
  checkVector(vector, dimensions);
  const values = isSparse(vector) ? vector.values : vector;
  for (let at = 0; at < values.length; at++) if (values[at] !== 0) return false;
  return true;
}

/** Checks a vector, and writes it into `target` in dense form. */
export function writeDense(vector: Vector, dimensions: number, target: Float32Array | Float64Array): void {
  checkVector(vector, dimensions);
  if (!isSparse(vector)) return target.set(vector);
  target.fill(0);
  for (let at = 0; at < vector.indices.length; at++) target[vector.indices[at]] = vector.values[at];
}
