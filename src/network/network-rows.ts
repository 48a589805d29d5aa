import { InputError } from '../runtime/errors.js';
import { withRoom } from '../runtime/grow.js';
import type { Steps } from '../runtime/steps.js';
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

/** A row's features that are not zero, with repeats summed. */
function featuresOf(input: NetworkInput, inputs: number, row: number): { ids: number[]; values: number[] } {
  const ids: number[] = [],
    values: number[] = [];
  const sparse = typeof input === 'object' && input !== null && 'ids' in input ? input : undefined;
  const given = sparse ? sparse.values : (input as ArrayLike<number>),
    length = sparse ? sparse.ids?.length : inputs;
  if (length === undefined || given?.length !== length) {
    throw new InputError(
      `row ${row}: input must be ${inputs} numbers, or { ids, values } of one length, ` +
        `got ${given?.length ?? 'no'} values`,
    );
  }
  const places = sparse && new Map<number, number>();
  for (let at = 0; at < length; at++) {
    const id = sparse ? checkId('a feature id', sparse.ids[at], inputs, row) : at,
      value = given[at],
      place = places?.get(id);
    if (typeof value !== 'number' || !(Math.abs(value) < 1e18))
      throw new InputError(`row ${row}: feature ${id} must be a finite number, got ${value}`);
    if (place !== undefined) values[place] += value;
    if (place !== undefined || value === 0) continue;
    places?.set(id, ids.length);
    ids.push(id);
    values.push(value);
  }
  return { ids, values };
}

/** Checks and packs the chosen rows. Errors name a row by its place in `rows`. */
export function* packRows(
  rows: readonly NetworkRow[],
  chosen: Uint32Array,
  { inputs, outputs }: { inputs: number; outputs: number },
): Steps<PackedRows> {
  const featureStarts = new Uint32Array(chosen.length + 1),
    labelStarts = new Uint32Array(chosen.length + 1);
  const labelIds: number[] = [];
  let featureIds = new Uint32Array(0),
    featureValues = new Float32Array(0);
  for (const [place, row] of chosen.entries()) {
    if (typeof rows[row]?.labels?.length !== 'number')
      throw new InputError(`row ${row} must be { input, labels }, with a list of labels`);
    const { ids, values } = featuresOf(rows[row].input, inputs, row),
      start = featureStarts[place];
    for (const label of new Set(Array.from(rows[row].labels))) labelIds.push(checkId('a label', label, outputs, row));
    (featureIds = withRoom(featureIds, start + ids.length)).set(ids, start);
    (featureValues = withRoom(featureValues, start + ids.length)).set(values, start);
    featureStarts[place + 1] = start + ids.length;
    labelStarts[place + 1] = labelIds.length;
    if (place % 64 === 63) yield;
  }
  return { featureStarts, featureIds, featureValues, labelStarts, labelIds: new Uint32Array(labelIds) };
}
