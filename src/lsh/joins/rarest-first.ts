import { withRoom } from '../../runtime/grow.js';
import { KeyMap } from '../../runtime/key-map.js';
import { elementHash } from '../hashing/element-hash.js';
import { checkSet, type ElementSet, type SetElement } from '../items.js';

/** A Map holds 2²⁴ entries at most, and a large corpus has more shingles than that. */
const SHARDS = 64;

/** Numbers elements 0, 1, 2 … as they first appear. */
class ElementIds {
  readonly keys = new KeyMap();
  private readonly shards = Array.from({ length: SHARDS }, () => new Map<SetElement, number>());

  idOf(element: SetElement): number {
    if (typeof element === 'number' && element >= 0 && Number.isSafeInteger(element)) return this.keys.add(element);
    const shard = this.shards[elementHash(element, 0) % SHARDS];
    let id = shard.get(element);
    // Any other element takes a negative key, which no number above has.
    if (id === undefined) shard.set(element, (id = this.keys.add(-1 - this.keys.size)));
    return id;
  }
}

/** Rewrites sets as ascending ranks, the rarest element ranked 0: prefixes then hold elements that few sets share. */
export function rankRarestFirst(sets: readonly ElementSet[]): { ranked: Uint32Array[]; elementCount: number } {
  const elements = new ElementIds();
  let counts: Uint32Array = new Uint32Array(0);
  let lastSetOf: Uint32Array = new Uint32Array(0);
  const ranked = sets.map((set, position) => {
    checkSet(set);
    const ids: number[] = [];
    for (const element of set) {
      const id = elements.idOf(element);
      if (id === counts.length) [counts, lastSetOf] = [withRoom(counts, id + 1), withRoom(lastSetOf, id + 1)];
      if (counts[id] > 0 && lastSetOf[id] === position) continue;
      lastSetOf[id] = position;
      counts[id]++;
      ids.push(id);
    }
    return new Uint32Array(ids);
  });
  counts = counts.subarray(0, elements.keys.size);

  const nextRank = new Uint32Array(sets.length + 2);
  for (const count of counts) nextRank[count + 1]++;
  for (let count = 1; count < nextRank.length; count++) nextRank[count] += nextRank[count - 1];
  const ranks = counts.map((count) => nextRank[count]++);
  for (const set of ranked) {
    for (let at = 0; at < set.length; at++) set[at] = ranks[set[at]];
    set.sort();
  }
  return { ranked, elementCount: counts.length };
}
