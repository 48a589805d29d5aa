import { readFileSync } from 'node:fs';
import { inflateSync } from 'node:zlib';
import { Chance } from './chance.js';
import { debianPath } from './debian-package.js';

const RATINGS = 100_004;

/** An R database is a run of objects, each a length and a zlib stream. */
function findObject(database: Buffer, columnName: string): Buffer {
  for (let at = 0; at < database.length;) {
    const { buffer, engine } = inflateSync(database.subarray(at + 4), { info: true }) as unknown as {
      buffer: Buffer;
      engine: { bytesWritten: number };
    };
    if (buffer.includes(columnName)) return buffer;
    at += 4 + engine.bytesWritten;
  }
  throw new Error(`r-cran-dslabs holds no table with a column ${columnName}`);
}

/** The plain integer columns: each opens with R's type code, 13, and its length. */
function integerColumns(table: Buffer): number[][] {
  const opening = Buffer.alloc(8);
  opening.writeInt32BE(13);
  opening.writeInt32BE(RATINGS, 4);
  const columns: number[][] = [];
  for (let at = table.indexOf(opening); at >= 0; at = table.indexOf(opening, at + 8 + 4 * RATINGS)) {
    columns.push(Array.from({ length: RATINGS }, (_, row) => table.readInt32BE(at + 8 + 4 * row)));
  }
  return columns;
}

/** The films that each user has rated: MovieLens where Debian's r-cran-dslabs can be had, else synthetic tastes. */
export function filmsByUser(): { source: string; users: number[][] } {
  const path = debianPath('r-cran-dslabs', '/usr/lib/R/site-library/dslabs/data/Rdata.rdb');
  if (!path) {
    const chance = new Chance(1);
    const film = (taste: number): number =>
      chance.uniform() < 0.7 ? 100 * taste + chance.below(100) : chance.below(2000);
    return {
      source: 'synthetic',
      users: Array.from({ length: 600 }, (_, user) => [...new Set(Array.from({ length: 80 }, () => film(user % 20)))]),
    };
  }
  const [films, , userIds] = integerColumns(findObject(readFileSync(path), 'userId'));
  const users: number[][] = [];
  userIds.forEach((user, row) => (users[user - 1] ??= []).push(films[row]));
  return { source: 'MovieLens, by GroupLens Research', users };
}
