// Matches two companies' customers with a family of our own, then estimates how many matches are false from a field
// that the matching never saw. The records are synthetic, so the estimate can be held against the truth.
// Usage: npx tsx examples/lsh/entity-resolution.ts
import { editDistance, type HashFamily, murmurHash3, type Pair, similarPairs } from 'lshnet/lsh';
import { type Customer, customerLists } from './data/customers.js';

const FIELDS = ['name', 'address', 'phone'] as const;
const WINDOW_DAYS = 90;

// Function i hashes field i, so three tables of one hash make candidates of records that agree in any field.
const byField: HashFamily<Customer> = {
  name: 'byField',
  draw: (count, seed) => ({
    hash(customer, values) {
      for (let at = 0; at < count; at++) values[at] = murmurHash3(customer[FIELDS[at % FIELDS.length]], seed);
    },
  }),
  // A field costs nothing if equal, a half if mistyped, and 1 if it is another altogether.
  distance: (a, b) =>
    FIELDS.reduce((sum, field) => sum + Math.min(2, Math.ceil(editDistance(a[field], b[field]) / 2)) / 2, 0),
  collisionProbability: (distance) => Math.max(0, 1 - (2 * distance) / FIELDS.length),
};

const [first, second] = customerLists(10_000);
const delay = ({ a, b }: Pair): number => second[b].created - first[a].created;
const meanDelay = (pairs: Pair[]): number => pairs.reduce((sum, pair) => sum + delay(pair), 0) / pairs.length;
const matches = [
  ...similarPairs(byField, first, { against: second, radius: 2, hashesPerTable: 1, tableCount: 3 }),
].filter((pair) => delay(pair) >= 0 && delay(pair) <= WINDOW_DAYS);

// Identical records show the delay of true matches. Strangers' delays spread over the window, a little thinner
// toward its end. The mean delay at any other score is a mix of the two, and so tells their shares.
const trueDelay = meanDelay(matches.filter(({ distance }) => distance === 0));
const strangers = first.map((_, a) => ({ a, b: (a + 1) % second.length, distance: 3 }));
const falseDelay = meanDelay(strangers.filter((pair) => delay(pair) >= 0 && delay(pair) <= WINDOW_DAYS));

for (const score of [0, 0.5, 1, 1.5, 2]) {
  const pool = matches.filter(({ distance }) => distance === score);
  const estimate = Math.max(0, (meanDelay(pool) - trueDelay) / (falseDelay - trueDelay));
  const actual = pool.filter(({ a, b }) => first[a].person !== second[b].person).length / pool.length;
  console.log(
    `Distance ${score}: ${pool.length} matches, ` +
      `estimated ${Math.round(100 * estimate)}% false, in truth ${Math.round(100 * actual)}%.`,
  );
}
