// Recommends the films that similar users have seen, and tests it on one hidden film a user.
// Usage: npx tsx examples/lsh/recommendation.ts
import { LshIndex, minHash } from 'lshnet/lsh';
import { Chance } from './data/chance.js';
import { filmsByUser } from './data/movie-ratings.js';

const { source, users } = filmsByUser();
const chance = new Chance(1);
const hidden = users.map((films) => chance.pick(films));
const seen = users.map((films, user) => Uint32Array.from(films.filter((film) => film !== hidden[user])).sort());

// Even users of like taste share few films, so the tables are many and their keys short.
const index = new LshIndex<Uint32Array, number>(minHash(), { hashesPerTable: 2, tableCount: 200 }).addAll(
  seen.entries(),
);

/** The ten films, new to the user, that the most of `others` have seen. */
function recommend(user: number, others: number[]): number[] {
  const votes = new Map<number, number>();
  for (const other of others) for (const film of seen[other]) votes.set(film, (votes.get(film) ?? 0) + 1);
  for (const film of seen[user]) votes.delete(film);
  return [...votes]
    .sort((a, b) => b[1] - a[1])
    .slice(0, 10)
    .map(([film]) => film);
}

const hits = (othersOf: (user: number) => number[]): number =>
  hidden.filter((film, user) => recommend(user, othersOf(user)).includes(film)).length;
const similar = hits((user) => index.nearest(seen[user], 21, { candidates: 60 }).map(({ id }) => id));
const random = hits(() => Array.from({ length: 20 }, () => chance.below(users.length)));
console.log(`${users.length} users (${source}).`);
console.log(
  `The hidden film was among ten recommendations ${similar} times from similar users, and ${random} from random ones.`,
);
