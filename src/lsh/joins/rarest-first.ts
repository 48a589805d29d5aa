import { elementHash } from '../hashing/element-hash.js';
import { checkSet, type ElementSet, type SetElement } from '../items.js';

/** A Map holds 2²⁴ entries at most, and a large corpus has more shingles than that. */
const SHARDS = 64;

/** Rewrites sets as ascending ranks, the rarest element ranked 0: prefixes then hold elements that few sets share. */
export function rankRarestFirst(sets: readonly ElementSet[]): { ranked: Uint32Array[]; elementCount: number } {
  const shards = Array.from({ length: SHARDS }, () => new Map<SetElement, number>());
  const counts: number[] = [];
  const lastSetOf: number[] = [];
  const ranked = sets.map((set, position) => {
    checkSet(set);
    const ids: number[] = [];
    for (const element of set) {
      const shard = shards[elementHash(element, 0) % SHARDS];
      let id = shard.get(element);
      if (id === undefined) shard.set(element, (id = counts.push(0) - 1));
      else if (lastSetOf[id] === position) continue;
      lastSetOf[id] = position;
      counts[id]++;
      ids.push(id);
    }
    return new Uint32Array(ids);
  });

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
