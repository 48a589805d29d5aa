// Matches fingerprints, each a grid whose squares hold a minutia or not, with an OR of ANDs. The prints are synthetic:
// a fifth of the squares hold one, and a second print of the finger keeps four in five of those.
// Usage: npx tsx examples/lsh/fingerprints.ts
import { and, type HashFamily, jaccard, LshIndex, murmurHash3, or } from 'lshnet/lsh';
import { Chance } from './data/chance.js';

const SQUARES = 1000;
const FINGERS = 500;
const minutiae = (print: Uint8Array): number[] => [...print.keys()].filter((square) => print[square] === 1);

// Two prints agree on a square only if both have a minutia there: an empty square gets a value of the print's own.
const bySquare: HashFamily<Uint8Array> = {
  name: 'bySquare',
  draw(count, seed) {
    const chance = new Chance(seed);
    const squares = Array.from({ length: count }, () => chance.below(SQUARES));
    return {
      hash(print, values) {
        const own = murmurHash3(print);
        squares.forEach((square, at) => (values[at] = print[square] === 1 ? 0 : own));
      },
    };
  },
  // The share of one print's minutiae that the other lacks.
  distance: (a, b) => 2 / (1 + jaccard(minutiae(a), minutiae(b))) - 1,
  collisionProbability: (distance) => 0.2 * (1 - distance),
};
const family = or(and(bySquare, 3), 1024);

const chance = new Chance(1);
const fingers = Array.from({ length: FINGERS }, () =>
  Uint8Array.from({ length: SQUARES }, () => +(chance.uniform() < 0.2)),
);
const index = new LshIndex(family, { hashesPerTable: 1, tableCount: 1 }).addAll(fingers.entries());

let found = 0;
let strangers = 0;
fingers.forEach((finger, id) => {
  const candidates = index.candidates(finger.map((minutia) => +(chance.uniform() < (minutia ? 0.8 : 0.05))));
  found += +candidates.includes(id);
  strangers += candidates.filter((other) => other !== id).length;
});
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
console.log(
  `The right finger was a candidate for ${found} of ${FINGERS} prints; ` +
    `the law says ${percent(family.collisionProbability(0.2))}.`,
);
console.log(
  `So were ${percent(strangers / FINGERS / (FINGERS - 1))} of the others; ` +
    `the law says ${percent(family.collisionProbability(0.8))}.`,
);
