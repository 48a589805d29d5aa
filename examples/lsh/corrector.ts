import { editDistance, hashedShingles, LshIndex, minHash, withFeatures } from 'lshnet/lsh';

/** Padding gives the first and last letters as many shingles as the rest. */
const trigrams = (text: string): Float64Array => hashedShingles(`  ${text}  `, { unit: 'char', size: 3 });
const typos = (a: string, b: string): number => editDistance(a, b, { edits: 'transpositions' });

/** Indexes the known queries, and returns a function that gives the five nearest to what was typed. */
export function createCorrector(known: string[]): (typed: string) => string[] {
  // One typo leaves a short string about half its trigrams: hence few hashes a table.
  const index = new LshIndex<string, number>(withFeatures(minHash(), trigrams), { hashesPerTable: 3, tableCount: 20 });
  index.addAll([...known.entries()]);
  return (typed) => index.nearest(typed, 5, { candidates: 200, distance: typos }).map(({ id }) => known[id]);
}
