// Finds near-duplicates among real documents, WordNet's glosses, by banding and by the exact join.
// Usage: npx tsx examples/lsh/near-duplicates.ts
import { duplicateClusters, exactJaccardPairs, hashedShingles, minHash, similarPairs } from 'lshnet/lsh';
import { readSynsets } from './data/wordnet.js';

const documents = readSynsets(['noun'])
  .slice(0, 20_000)
  .map(({ gloss }) => gloss);
const sets = documents.map((text) => hashedShingles(text, { unit: 'word', size: 3 }));
const options = { threshold: 0.7 };

const pairs = [...similarPairs(minHash(), sets, options)];
for (const { a, b, similarity } of pairs.filter(({ distance }) => distance > 0).slice(0, 3)) {
  console.log(`${similarity!.toFixed(2)}  ${documents[a]}\n      ${documents[b]}`);
}
console.log(`Banding found ${pairs.length} of ${[...exactJaccardPairs(sets, options)].length} pairs.`);

const [largest] = duplicateClusters(minHash(), sets, options).sort((a, b) => b.length - a.length);
console.log(`The largest cluster has ${largest.length} documents, such as "${documents[largest[0]]}".`);
