import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { Random } from '../../src/runtime/random.js';
import { cachedFolder } from '../harness/cache.js';
import { readTexts } from './rows.js';

type TextRow = ReturnType<typeof readTexts>[number];

/** The same rows, each as long as before, with words drawn from all the rows that share its first label. */
export function withWordsShuffled(rows: TextRow[], random: Random): TextRow[] {
  const pools = new Map<string, string[]>(rows.map(({ labels }) => [labels[0], []]));
  for (const { labels, text } of rows) pools.get(labels[0])!.push(...text.split(' '));
  const draw = (pool: string[]): string => {
    const at = random.below(pool.length);
    const word = pool[at];
    pool[at] = pool.at(-1)!;
    pool.pop();
    return word;
  };
  return rows.map(({ labels, text }) => {
    const words = text.split(' ').map(() => draw(pools.get(labels[0])!));
    return { text: words.join(' '), labels };
  });
}

function* tenCopies(rows: TextRow[]): Generator<string> {
  const random = new Random(1);
  for (let copy = 0; copy < 10; copy++)
    yield (copy === 0 ? rows : withWordsShuffled(rows, random)).map((row) => `${JSON.stringify(row)}\n`).join('');
}

export async function tenfoldFile(name: string, source: string): Promise<string> {
  const fileIn = (folder: string): string => join(folder, 'train.jsonl.gz');
  const write = (folder: string): Promise<void> => {
    const rows = source.endsWith('.txt') ? [] : readTexts(source);
    if (!rows[0]?.text) throw new Error(`${name} has no words to shuffle`);
    return pipeline(tenCopies(rows), createGzip(), createWriteStream(fileIn(folder)));
  };
  return fileIn(await cachedFolder(`tasks/${name}-x10`, write));
}
