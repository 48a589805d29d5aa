// The wiki-names task: from a name, or the text of a link, the English Wikipedia article that it stands for.
import { createReadStream, createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { cachedFolder } from '../harness/cache.js';
import { run, withScratchFolder } from '../harness/process.js';
import type { Files } from './tasks.js';

const ARTIFACT = 'edu.stanford.nlp:stanford-corenlp:4.4.0:jar:models-english-kbp';
const JAR = 'stanford-corenlp-4.4.0-models-english-kbp.jar';
const DICTIONARY = 'edu/stanford/nlp/models/kbp/english/wikidict.tab.gz';

const MAX_NAMES_AN_ARTICLE = 12;
const MAX_NAME_LENGTH = 120;
const ONE_TEST_ROW_IN = 50;
/** Addresses, identifiers and cut-off texts, which the dictionary holds beside real names. */
const JUNK = [/https?:|www\.|%[\da-f]{2}/i, /wiki|yago:|dbpedia|^[a-z]{1,3}:|_/i, /\.{3}|…/];

interface Article {
  title: string;
  names: string[];
}

/** FNV-1a with a final mix. It decides the split, so changing it makes another task. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  const mixed = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return (mixed ^ (mixed >>> 13)) >>> 0;
}

/** The dictionary has a line `name<tab>title<tab>…` for each name, and keeps an article's lines together. */
async function* articlesIn(dictionary: string): AsyncGenerator<Article> {
  let article: Article | undefined;
  for await (const line of createInterface({ input: createReadStream(dictionary).pipe(createGunzip()) })) {
    const [name, title] = line.split('\t');
    if (article && article.title !== title) yield article;
    if (!article || article.title !== title) article = { title, names: [] };
    article.names.push(name);
  }
  if (article) yield article;
}

/** One name for each bag of words, so that no test row is a training row spelt another way. */
function distinctNames(names: string[]): string[] {
  const byWords = new Map<string, string>();
  for (const name of names) {
    if (name.length > MAX_NAME_LENGTH || JUNK.some((pattern) => pattern.test(name))) continue;
    const words = name.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
    const key = words.sort().join(' ');
    if (key && !byWords.has(key)) byWords.set(key, name);
  }
  return [...byWords.values()];
}

/** Fisher–Yates, with the linear congruential generator of Numerical Recipes. */
function shuffle(rows: string[]): void {
  let state = 1;
  for (let count = rows.length; count > 1; count--) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    const chosen = Math.floor((state / 2 ** 32) * count);
    [rows[count - 1], rows[chosen]] = [rows[chosen], rows[count - 1]];
  }
}

function* blocksOf(rows: string[], size = 10_000): Generator<string> {
  for (let first = 0; first < rows.length; first += size) yield `${rows.slice(first, first + size).join('\n')}\n`;
}

const filesIn = (folder: string): Files => ({
  train: join(folder, 'train.jsonl.gz'),
  test: join(folder, 'test.jsonl.gz'),
});

/** Writes the rows of the articles that have at least `minNames` distinct names. */
export async function writeWikiNames(dictionary: string, folder: string, minNames: number): Promise<void> {
  const rows = { train: [] as string[], test: [] as string[] };
  for await (const article of articlesIn(dictionary)) {
    const names = distinctNames(article.names).sort((a, b) => hashOf(a) - hashOf(b));
    if (names.length < minNames) continue;
    for (const [index, text] of names.slice(0, MAX_NAMES_AN_ARTICLE).entries()) {
      const row = JSON.stringify({ text, labels: [article.title] });
      // The first name always trains, so that every label can be learnt.
      const isTest = index > 0 && hashOf(row) % ONE_TEST_ROW_IN === 0;
      rows[isTest ? 'test' : 'train'].push(row);
    }
  }
  for (const split of ['train', 'test'] as const) {
    shuffle(rows[split]);
    await pipeline(blocksOf(rows[split]), createGzip({ level: 1 }), createWriteStream(filesIn(folder)[split]));
  }
}

/** Needs `mvn` and `unzip` the first time. The dictionary is under the GPL, so the task is built and never shipped. */
export async function wikiNamesTask(name: string, minNames: number): Promise<Files> {
  const fill = (folder: string): Promise<void> =>
    withScratchFolder(async (cwd) => {
      await run('mvn', ['--quiet', 'dependency:copy', `-Dartifact=${ARTIFACT}`, `-DoutputDirectory=${cwd}`], { cwd });
      await run('unzip', ['-q', JAR, DICTIONARY], { cwd });
      await writeWikiNames(join(cwd, DICTIONARY), folder, minNames);
    });
  return filesIn(await cachedFolder(`tasks/${name}`, fill));
}
