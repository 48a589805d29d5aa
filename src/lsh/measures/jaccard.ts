import { checkSet, type ElementSet, type SetElement } from '../items.js';

function isAscending(set: ElementSet): set is Float64Array {
  if (!ArrayBuffer.isView(set)) return false;
  const numbers = set as unknown as Float64Array;
  for (let at = 1; at < numbers.length; at++) if (!(numbers[at - 1] < numbers[at])) return false;
  return true;
}

/** How many numbers two strictly ascending arrays share. */
export function sortedOverlap(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let shared = 0;
  for (let inA = 0, inB = 0; inA < a.length && inB < b.length;) {
    const left = a[inA];
    const right = b[inB];
    shared += +(left === right);
    inA += +(left <= right);
    inB += +(left >= right);
  }
  return shared;
}

function sizes(a: ElementSet, b: ElementSet): { shared: number; union: number } {
  checkSet(a);
  checkSet(b);
  if (isAscending(a) && isAscending(b)) {
    const shared = sortedOverlap(a, b);
    return { shared, union: a.length + b.length - shared };
  }
  const [left, right] = [a, b].map((set): ReadonlySet<SetElement> => (set instanceof Set ? set : new Set(set)));
  let shared = 0;
  for (const element of left) if (right.has(element)) shared++;
  return { shared, union: left.size + right.size - shared };
}

/**
 * |A ∩ B| / |A ∪ B|. An empty set is similar to nothing, not even another empty set: the result is then 0.
 * @example jaccard(['a', 'b', 'c'], ['b', 'c', 'd']); // 0.5
 */
export function jaccard(a: ElementSet, b: ElementSet): number {
  const { shared, union } = sizes(a, b);
  return union === 0 ? 0 : shared / union;
}

/** 1 − `jaccard`, rounded once, so that sets at 0.7 lie within a radius of 0.3. */
export function jaccardDistance(a: ElementSet, b: ElementSet): number {
  const { shared, union } = sizes(a, b);
  return union === 0 ? 1 : (union - shared) / union;
}

/**
 * Numbers the repeats in a bag, so that whatever works on sets, MinHash included, counts them.
 * @example bagToSet(['a', 'a']).size; // 2
 */
export function bagToSet(bag: Iterable<SetElement>): Set<string> {
  checkSet(bag);
  const counts = new Map<SetElement, number>();
  const set = new Set<string>();
  for (const element of bag) {
    const count = (counts.get(element) ?? 0) + 1;
    counts.set(element, count);
    set.add(`${count}${typeof element === 'string' ? ':' : '#'}${element}`);
  }
  return set;
}

/**
 * Jaccard similarity where repeats count: Σ min(count in A, count in B) / Σ max(count in A, count in B).
 * @example bagJaccard(['a', 'a', 'b'], ['a', 'b']); // 2/3
 */
export function bagJaccard(a: Iterable<SetElement>, b: Iterable<SetElement>): number {
  return jaccard(bagToSet(a), bagToSet(b));
}
