import { type Command, InvalidArgumentError } from 'commander';
import type { Shingling } from '../lsh/features/hashed-shingles.js';
import { encodingOption, numberFlag } from './flags.js';
import { print, warn } from './output.js';

interface SimilarFlags {
  threshold: number;
  shingle?: Shingling;
  exact?: boolean;
  encoding?: string;
}

const PRINT_AT_CHARACTERS = 1 << 16;

function shingleFlag(text: string): Shingling {
  const match = /^(word|char):([1-9]\d{0,8})$/.exec(text);
  if (!match) throw new InvalidArgumentError('It must be word:N or char:N, with N at least 1.');
  return { unit: match[1] as Shingling['unit'], size: Number(match[2]) };
}

async function printSimilar(file: string, { threshold, shingle, exact, encoding }: SimilarFlags): Promise<void> {
  const { TextMatcher } = await import('../lsh/joins/text-matcher.js');
  const { readLines } = await import('../node/input.js');
  const matcher = new TextMatcher({ threshold, shingling: shingle });
  const documents: string[] = [];
  for await (const lines of readLines(file, { encoding, onWarning: warn }))
    for (const line of lines) documents.push(line);
  let output = '';
  for (const { a, b, similarity } of exact ? matcher.exactPairs(documents) : matcher.pairs(documents)) {
    output += `{"a":${a + 1},"b":${b + 1},"similarity":${similarity}}\n`;
    if (output.length < PRINT_AT_CHARACTERS) continue;
    await print(output);
    output = '';
  }
  await print(output);
}

export function addSimilarCommand(program: Command): void {
  program
    .command('similar')
    .description('print the pairs of lines that are near-duplicates, with their exact Jaccard similarity')
    .argument('<file>', 'one document a line; - is standard input')
    .requiredOption('--threshold <similarity>', 'the least similarity: above 0, at most 1', numberFlag(0, 1))
    .option(
      '--shingle <unit:size>',
      'compare runs of words (word:N) or of characters (char:N) (default: word:3)',
      shingleFlag,
    )
    .option('--exact', 'miss no pair; by default, 1 in 100 of those just at the threshold is missed')
    .option('--json', 'accepted as by the other commands: the output is always JSON lines')
    .addOption(encodingOption())
    .action(printSimilar);
}
