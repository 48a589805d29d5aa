import { inRanges, type Steps } from '../../runtime/steps.js';
import type { LongArray } from '../file-array.js';

/**
 * Renumbers `ids` in place, in order of first appearance. Ids below `known` stay, and every other id below `count` must
 * appear. Returns the old id of each new one.
 */
export function* renumber(ids: LongArray<Uint32Array>, count: number, known = 0): Steps<Uint32Array> {
  const order = new Uint32Array(count);
  /** The new id + 1. */
  const numbers = new Uint32Array(count);
  let next = 0;
  const number = (id: number): number => {
    order[next] = id;
    return (numbers[id] = ++next);
  };
  while (next < known) number(next);
  yield* inRanges(ids.length, (first, end) => {
    const some = ids.subarray(first, end);
    for (let at = 0; at < some.length; at++) some[at] = (numbers[some[at]] || number(some[at])) - 1;
    ids.set(some, first);
  });
  return order;
}

export function* inOrder<Items extends Float64Array | Float32Array | Uint32Array>(
  items: Items,
  order: Uint32Array,
): Steps<Items> {
  const sorted = items.slice() as Items;
  yield* inRanges(order.length, (first, end) => {
    for (let id = first; id < end; id++) sorted[id] = items[order[id]];
  });
  return sorted;
}
