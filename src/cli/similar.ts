import { type Command, InvalidArgumentError, Option } from 'commander';
import type { ReadOptions } from '../data/read-options.js';
import type { Shingling } from '../lsh/features/hashed-shingles.js';
import { numberFlag } from './flags.js';
import { print } from './output.js';
import { addReadFlags, readOptionsOf } from './read-flags.js';

interface SimilarFlags extends ReadOptions {
  threshold: number;
  shingle?: Shingling;
  exact?: boolean;
  fold?: boolean;
  clusters?: boolean;
  unique?: boolean;
}

const PRINT_AT_CHARACTERS = 1 << 16;

function shingleFlag(text: string): Shingling {
  const match = /^(word|char):([1-9]\d{0,8})$/.exec(text);
  if (!match) throw new InvalidArgumentError('It must be word:N or char:N, with N at least 1.');
  return { unit: match[1] as Shingling['unit'], size: Number(match[2]) };
}

async function printEach<Item>(items: Iterable<Item>, lineOf: (item: Item) => string): Promise<void> {
  let output = '';
  for (const item of items) {
    output += lineOf(item);
    if (output.length < PRINT_AT_CHARACTERS) continue;
    await print(output);
    output = '';
  }
  await print(output);
}

async function printSimilar(path: string, flags: SimilarFlags): Promise<void> {
  const { TextMatcher } = await import('../lsh/joins/text-matcher.js');
  const { HeldFile } = await import('../node/documents/held-file.js');
  const { readDocuments } = await import('../node/documents/read-documents.js');
  const matcher = new TextMatcher({ threshold: flags.threshold, shingling: flags.shingle, fold: flags.fold });
  const file = await HeldFile.read(path, flags.encoding);
  const documents = await readDocuments(file, readOptionsOf(flags));
  const { texts, lines } = documents;
  const shareLines = lines.some((line, row) => line === lines[row - 1]);
  const numberOf = (row: number): number => (shareLines ? row + 1 : lines[row]);
  if (!flags.clusters && !flags.unique) {
    const pairs = flags.exact ? matcher.exactPairs(texts) : matcher.pairs(texts);
    return printEach(
      pairs,
      ({ a, b, similarity }) => `{"a":${numberOf(a)},"b":${numberOf(b)},"similarity":${similarity}}\n`,
    );
  }
  const clusters = flags.exact ? matcher.exactClusters(texts) : matcher.clusters(texts);
  if (flags.clusters) return printEach(clusters, (rows) => `[${rows.map(numberOf)}]\n`);
  const { dropRows } = await import('../node/documents/drop-rows.js');
  const later = new Set(clusters.flatMap((rows) => rows.slice(1)));
  for (const piece of await dropRows(file, documents, later)) await print(piece);
}

export function addSimilarCommand(program: Command): void {
  const command = program
    .command('similar')
    .description('print the pairs of rows that are near-duplicates, with their exact Jaccard similarity')
    .argument('<file>', 'one document a line, or any file of rows with text; - is standard input')
    .requiredOption('--threshold <similarity>', 'the least similarity: above 0, at most 1', numberFlag(0, 1))
    .option(
      '--shingle <unit:size>',
      'compare runs of words (word:N) or of characters (char:N) (default: word:3)',
      shingleFlag,
    )
    .option('--fold', 'ignore letter case and punctuation')
    .option('--exact', 'miss no pair; by default, 1 in 100 of those just at the threshold is missed')
    .option('--clusters', 'print each group that chains of pairs connect, as a list of line numbers')
    .addOption(
      new Option('--unique', 'print the file again, with only the first row of each cluster').conflicts('clusters'),
    )
    .option('--json', 'accepted as by the other commands: pairs and clusters are always JSON lines');
  addReadFlags(command).action(printSimilar);
}
