import { editDistance, hashedShingles, LshIndex, minHash, withFeatures } from 'lshnet/lsh';

/** Padding gives the first and last letters as many shingles as the rest. */
const bigrams = (text: string): Float64Array => hashedShingles(` ${text} `, { unit: 'char', size: 2 });
const typos = (a: string, b: string): number => editDistance(a, b, { edits: 'transpositions' });

/** Indexes the known queries, and returns a function that gives the five nearest to what was typed. */
export function createCorrector(known: string[]): (typed: string) => string[] {
  // One typo leaves a short string at a similarity of about 0.6, which these tables find 96 times in 100.
  const index = new LshIndex<string, number>(withFeatures(minHash(), bigrams), { hashesPerTable: 4, tableCount: 24 });
  index.addAll([...known.entries()]);
  return (typed) => index.nearest(typed, 5, { candidates: 200, distance: typos }).map(({ id }) => known[id]);
}
