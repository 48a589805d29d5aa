import { mix32 } from '../../runtime/random.js';
import { MinHashSketch } from '../families/min-hash-sketch.js';

/** Bounds the comparisons among different items that share a digest, which could otherwise be quadratic. */
const MOST_COMPARISONS = 8;

function sameData(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b || a.constructor !== b.constructor) return false;
  if (a instanceof Set)
    return a.size === (b as typeof a).size && [...a].every((element) => (b as typeof a).has(element));
  if (a.constructor === Object || a instanceof MinHashSketch) return sameData(Object.entries(a), Object.entries(b));
  if (!Array.isArray(a) && !ArrayBuffer.isView(a)) return false;
  const [left, right] = [a as unknown[], b as unknown[]];
  return left.length === right.length && left.every((value, at) => sameData(value, right[at]));
}

export function digestOf(numbers: ArrayLike<number>): number {
  let digest = 0;
  for (let at = 0; at < numbers.length; at++) digest = mix32(digest + numbers[at] + 1);
  return digest;
}

/**
 * Sorts a collection into groups of identical items, numbered as they first appear.
 * A join then works on one item of each group, so copies cost it nothing but their place in the answer.
 */
export class Copies<Item> {
  /** The group of each position; −1 for one that was never added. */
  readonly groupOf: Int32Array;
  /** An item of each group. */
  readonly distinct: Item[] = [];
  /** The first and the last position of each group. */
  readonly first: number[] = [];
  readonly last: number[] = [];
  /** The next position in the same group, or 0. */
  readonly next: Int32Array;
  /** An open-addressed table of group + 1, by digest. */
  private readonly places: Int32Array;
  private readonly digests: Uint32Array;

  constructor(count: number) {
    this.groupOf = new Int32Array(count).fill(-1);
    this.next = new Int32Array(count);
    this.places = new Int32Array(2 ** (33 - Math.clz32(count)));
    this.digests = new Uint32Array(count);
  }

  /** Positions must ascend. True if the item starts a group. */
  add(position: number, item: Item, digest: number): boolean {
    const mask = this.places.length - 1;
    let place = digest & mask;
    for (let compared = 0; this.places[place] !== 0; place = (place + 1) & mask) {
      const group = this.places[place] - 1;
      if (this.digests[group] !== digest) continue;
      if (sameData(this.distinct[group], item)) {
        this.groupOf[position] = group;
        this.last[group] = this.next[this.last[group]] = position;
        return false;
      }
      if (++compared === MOST_COMPARISONS) break;
    }
    this.groupOf[position] = this.distinct.length;
    this.digests[this.distinct.length] = digest;
    this.places[place] = this.distinct.push(item);
    this.first.push(position);
    this.last.push(position);
    return true;
  }
}
