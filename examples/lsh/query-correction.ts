// Corrects mistyped queries. The known queries are WordNet's real terms; the typos are synthetic.
// Usage: npx tsx examples/lsh/query-correction.ts [TYPED…]
import { createCorrector } from './corrector.js';
import { Chance } from './data/chance.js';
import { readSynsets } from './data/wordnet.js';

const known = [...new Set(readSynsets(['noun']).flatMap(({ terms }) => terms.map((term) => term.toLowerCase())))];
const correct = createCorrector(known);

for (const typed of process.argv.length > 2
  ? process.argv.slice(2)
  : ['ballpiont pen', 'hipopotamus', 'steam engnie']) {
  console.log(`${typed} → ${correct(typed).join(', ')}`);
}

const chance = new Chance(1);
const trials = Array.from({ length: 500 }, () => chance.pick(known));
const hits = trials.filter((meant) => correct(chance.mistype(meant)).includes(meant)).length;
console.log(`Of ${known.length} terms, the right one was in the top five for ${hits} of ${trials.length} typos.`);
