import { InputError } from '../runtime/errors.js';
import type { PackedRows } from '../weights/packed-rows.js';

/** Every feature's value, or the ids and values of those that are not zero. */
export type NetworkInput = ArrayLike<number> | { readonly ids: ArrayLike<number>; readonly values: ArrayLike<number> };

export interface NetworkRow {
  readonly input: NetworkInput;
  /** Counted from 0. */
  readonly labels: ArrayLike<number>;
}

function checkId(what: string, id: number, bound: number, row: number): number {
  if (Number.isInteger(id) && id >= 0 && id < bound) return id;
  throw new InputError(`row ${row}: ${what} must be a whole number from 0 to ${bound - 1}, got ${id}`);
}

/** Appends a row's features that are not zero, with repeats summed. */
function appendFeatures(input: NetworkInput, inputs: number, row: number, ids: number[], values: number[]): void {
  const sparse = typeof input === 'object' && input !== null && 'ids' in input ? input : undefined;
  const given = sparse ? sparse.values : input as ArrayLike<number>, length = sparse ? sparse.ids?.length : inputs;
  if (length === undefined || given?.length !== length) {
    throw new InputError(`row ${row}: input must be ${inputs} numbers, or { ids, values } of one length, got ${given?.length ?? 'no'} values`);
  }
  const places = sparse && new Map<number, number>();
  for (let at = 0; at < length; at++) {
    const id = sparse ? checkId('a feature id', sparse.ids[at], inputs, row) : at, value = given[at], place = places?.get(id);
    if (typeof value !== 'number' || !(Math.abs(value) < 1e18)) throw new InputError(`row ${row}: feature ${id} must be a finite number, got ${value}`);
    if (place !== undefined) values[place] += value;
    if (place !== undefined || value === 0) continue;
    places?.set(id, ids.length);
    ids.push(id);
    values.push(value);
  }
}

/** Checks and packs the chosen rows. Errors name a row by its place in `rows`. */
export function packRows(rows: readonly NetworkRow[], chosen: Iterable<number>, inputs: number, outputs: number): PackedRows {
  const featureStarts = [0], ids: number[] = [], values: number[] = [], labelStarts = [0], labelIds: number[] = [];
  for (const row of chosen) {
    if (typeof rows[row]?.labels?.length !== 'number') throw new InputError(`row ${row} must be { input, labels }, with a list of labels`);
    appendFeatures(rows[row].input, inputs, row, ids, values);
    for (const label of new Set(Array.from(rows[row].labels))) labelIds.push(checkId('a label', label, outputs, row));
    featureStarts.push(ids.length);
    labelStarts.push(labelIds.length);
  }
  return {
    featureStarts: new Uint32Array(featureStarts), featureIds: new Uint32Array(ids), featureValues: new Float32Array(values),
    labelStarts: new Uint32Array(labelStarts), labelIds: new Uint32Array(labelIds),
  };
}
