import type { KeyedTables } from '../keyed-tables.js';
import type { Lookups } from '../probing.js';

/** How many bucket entries are read for each candidate that is asked for. */
const READS_PER_CANDIDATE = 64;

/**
 * The slots in the probed buckets, sorted by how many of those buckets hold them.
 * With a limit, small buckets are read first and reading stops early: a huge bucket says little about the query.
 */
export function rankCandidates(keyed: KeyedTables, { tables, keys }: Lookups, limit = Infinity): number[] {
  const sizes = tables.map((table, at) => keyed.bucketSize(table, keys[at]));
  const found: number[] = [];
  for (const at of [...sizes.keys()].sort((a, b) => sizes[a] - sizes[b])) {
    keyed.collect(tables[at], keys[at], found, limit * READS_PER_CANDIDATE - found.length);
  }
  const votes = new Map<number, number>();
  for (const slot of found) votes.set(slot, (votes.get(slot) ?? 0) + 1);
  const byVotes: number[][] = [];
  for (const [slot, count] of votes) (byVotes[count] ??= []).push(slot);
  return byVotes.reverse().flat().slice(0, limit);
}
