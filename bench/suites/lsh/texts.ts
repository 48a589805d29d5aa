// Real text for the LSH suites: the Collaborative International Dictionary of English, from Debian's dict-gcide.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { debianPath } from '../../../examples/lsh/data/debian-package.js';
import { Random } from '../../../src/runtime/random.js';
import { cachedFolder } from '../../harness/cache.js';

function dictionary(): string {
  const path = debianPath('dict-gcide', '/usr/share/dictd/gcide.dict.dz');
  if (!path) throw new Error("The LSH suites need Debian's dict-gcide");
  return gunzipSync(readFileSync(path)).toString('latin1');
}

/** A file of lines under .cache/, written the first time. */
export async function cachedLines(name: string, make: () => string[]): Promise<string> {
  const folder = await cachedFolder(`lsh/${name}`, (partial) =>
    writeFileSync(join(partial, 'lines.txt'), `${make().join('\n')}\n`),
  );
  return join(folder, 'lines.txt');
}

export const linesOf = (path: string): string[] => readFileSync(path, 'utf8').split('\n').slice(0, -1);

/** A random sample of the paragraphs of 15 words or more. */
export function paragraphs(count: number): Promise<string> {
  return cachedLines(`paragraphs-${count}`, () => {
    const all = dictionary()
      .split(/\n\s*\n/)
      .map((text) => text.trim().split(/\s+/))
      .filter((words) => words.length >= 15);
    if (all.length < count) throw new Error(`The dictionary has only ${all.length} such paragraphs`);
    return new Random(1)
      .shuffle(all)
      .slice(0, count)
      .map((words) => words.join(' '));
  });
}

/** Passages of 25 words, one starting at every fifth word, so that the dictionary yields a million. */
export function passages(count: number): Promise<string> {
  return cachedLines(`passages-${count}`, () => {
    const words = dictionary().trim().split(/\s+/);
    return Array.from({ length: count }, (_, at) => words.slice(5 * at, 5 * at + 25).join(' '));
  });
}

/** A random sample of the distinct lower-case runs of 2 to `mostWords` words. */
export function phrases(count: number, mostWords: number): Promise<string> {
  return cachedLines(`phrases-${count}-${mostWords}`, () => {
    const words = dictionary()
      .replaceAll('[1913 Webster]', '')
      .toLowerCase()
      .match(/[a-z]+/g)!;
    const all: string[] = [];
    for (let size = 2; size <= mostWords; size++) {
      const distinct = new Set<string>();
      for (let at = 0; at + size <= words.length; at++) distinct.add(words.slice(at, at + size).join(' '));
      for (const phrase of distinct) all.push(phrase);
    }
    if (all.length < count) throw new Error(`The dictionary has only ${all.length} such phrases`);
    return new Random(1).shuffle(all).slice(0, count);
  });
}
