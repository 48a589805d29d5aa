import { deriveSeed, Random } from '../../runtime/random.js';
import { checkVector, isSparse, type Vector } from '../items.js';

/** Projects a vector onto random directions. The result is good until the next call. */
export type Projector = (vector: Vector) => ArrayLike<number>;

/** 64 MB. Past it, a coordinate's entries are drawn afresh whenever they are needed. */
const MOST_CACHED_ENTRIES = 2 ** 24;

/**
 * Directions with independent Gaussian or ±1 entries. A coordinate's entries follow from the seed and its index alone,
 * so a sparse vector costs only its non-zeros, and gives the same result as its dense form.
 */
export function randomProjector(
  entries: 'gaussian' | 'signs',
  dimensions: number,
  count: number,
  seed: number,
): Projector {
  const columns = new Map<number, Float32Array>();
  const spare = new Float32Array(count);
  const projections = new Float64Array(count);

  function drawColumn(index: number): Float32Array {
    const cached = columns.size * Math.max(count, 64) < MOST_CACHED_ENTRIES;
    const column = cached ? new Float32Array(count) : spare;
    const random = new Random(deriveSeed(deriveSeed(seed, 3), index));
    for (let at = 0; at < count; at++)
      column[at] = entries === 'gaussian' ? random.gaussian() : (random.uint32() & 2) - 1;
    if (cached) columns.set(index, column);
    return column;
  }

  return (vector) => {
    checkVector(vector, dimensions);
    const { indices, values } = isSparse(vector) ? vector : { indices: undefined, values: vector };
    projections.fill(0);
    for (let entry = 0; entry < values.length; entry++) {
      const value = values[entry];
      if (value === 0) continue;
      const index = indices ? indices[entry] : entry;
      const column = columns.get(index) ?? drawColumn(index);
      for (let at = 0; at < count; at++) projections[at] += value * column[at];
    }
    return projections;
  };
}
