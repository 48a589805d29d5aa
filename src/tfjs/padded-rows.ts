import * as tf from '@tensorflow/tfjs';
import { InputError } from '../runtime/errors.js';

/** Fills the places of a row that has fewer ids than others. */
export const PADDING = -1;
/** Layers pass ids as float32, which holds whole numbers up to this. */
export const MOST_IDS = 2 ** 24;

/** Lists of ids, end to end, each id at most once a list. */
export interface IdLists {
  starts: Uint32Array;
  ids: Uint32Array;
  /** For each place of the padded rows, where its id is in `ids`; −1 for padding. */
  places: Int32Array;
}

/** Reads rows of `length` ids below `bound`. `what` names an id in errors. */
export function readIdLists(padded: ArrayLike<number>, rows: number, bound: number, what: string): IdLists {
  const length = padded.length / rows,
    starts = new Uint32Array(rows + 1),
    ids = new Uint32Array(padded.length);
  const places = new Int32Array(padded.length).fill(-1),
    seen = new Map<number, number>();
  for (let row = 0, count = 0; row < rows; starts[++row] = count) {
    seen.clear();
    for (let at = row * length; at < (row + 1) * length; at++) {
      const id = padded[at];
      if (id === PADDING) continue;
      if (!Number.isInteger(id) || id < 0 || id >= bound) {
        throw new InputError(
          `${what} must be a whole number from 0 to ${bound - 1}, or ${PADDING} for none, ` +
            `got ${id} in row ${row} of a batch`,
        );
      }
      const place = seen.get(id) ?? count++;
      seen.set(id, (places[at] = place));
      ids[place] = id;
    }
  }
  return { starts, ids, places };
}

/**
 * A [rows, longest] tensor of lists of any lengths, filled up with −1: labels for `lshSoftmax`, or the ids or the
 * values for `sparseEmbedding`. `length` sets the second size.
 * @example padRows([[4, 7], [2]]); // [[4, 7], [2, -1]]
 */
export function padRows(rows: readonly ArrayLike<number>[], length?: number): tf.Tensor2D {
  const longest = rows.reduce((most, row) => Math.max(most, row.length), 1),
    size = length ?? longest;
  if (!Number.isInteger(size) || size < longest)
    throw new InputError(`length must be at least that of the longest row, ${longest}, got ${length}`);
  const values = new Float32Array(rows.length * size).fill(PADDING);
  rows.forEach((row, index) => {
    if (typeof row?.length !== 'number') throw new InputError(`row ${index} must be a list of numbers, got ${row}`);
    values.set(row, index * size);
  });
  return tf.tensor2d(values, [rows.length, size]);
}
