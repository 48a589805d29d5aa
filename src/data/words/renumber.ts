import { inRanges, type Steps } from '../../runtime/steps.js';

/**
 * Renumbers `ids` in place, in order of first appearance. Ids below `known` stay, and every other id below `count` must
 * appear. Returns the old id of each new one.
 */
export function* renumber(ids: Uint32Array, count: number, known = 0): Steps<Uint32Array> {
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
    for (let at = first; at < end; at++) ids[at] = (numbers[ids[at]] || number(ids[at])) - 1;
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
