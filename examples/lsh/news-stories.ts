// Finds one story under different sites' menus and advertisements, which ordinary shingles fail to do.
// The pages are synthetic: WordNet's real example sentences as stories, and its terms as page furniture.
// Usage: npx tsx examples/lsh/news-stories.ts
import { type ElementSet, minHash, similarPairs, stopWordShingles, wordShingles } from 'lshnet/lsh';
import { Chance } from './data/chance.js';
import { readSynsets } from './data/wordnet.js';

const STORIES = 300;
const chance = new Chance(1);
const synsets = readSynsets(['verb']);
const sentences = synsets
  .flatMap(({ gloss }) => gloss.match(/"[^"]{30,}"/g) ?? [])
  .map((quoted) => `${quoted.slice(1, -1)}.`);
const sites = Array.from({ length: 20 }, () =>
  Array.from({ length: 400 }, () => chance.pick(synsets).terms[0]).join(' '),
);

// Each story runs on two sites, and the second crops it.
const pages = Array.from({ length: STORIES }, (_, story) => {
  const text = sentences.slice(20 * story, 20 * story + 20);
  const site = chance.below(sites.length);
  return [`${sites[site]} ${text.join(' ')}`, `${text.slice(0, 18).join(' ')} ${sites[(site + 1) % sites.length]}`];
}).flat();

function report(name: string, shingle: (page: string) => ElementSet): void {
  const pairs = [...similarPairs(minHash(), pages.map(shingle), { threshold: 0.5 })];
  const right = pairs.filter(({ a, b }) => a >> 1 === b >> 1).length;
  console.log(
    `${name} matched ${right} of ${STORIES} stories, and ${pairs.length - right} pairs that share only a site.`,
  );
}

report('Word shingles', (page) => wordShingles(page, 3));
report('Stop-word shingles', (page) => stopWordShingles(page));
