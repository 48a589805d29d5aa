import { type Command, InvalidArgumentError } from 'commander';
import { addSearchFlags } from './answer-flags.js';
import { integerFlag, threadsOption } from './flags.js';
import { addReadFlags } from './read-flags.js';

function ranksFlag(text: string): number[] {
  try {
    return [...new Set(text.split(',').map((part) => integerFlag()(part.trim())))].sort((a, b) => a - b);
  } catch {
    throw new InvalidArgumentError('It must be whole numbers of at least 1, such as 1,5,20.');
  }
}

export function addTestCommand(program: Command): void {
  const command = program
    .command('test')
    .description("measure a model's rankings and decisions on labelled rows")
    .argument('<model>')
    .argument('<file>', 'labelled rows; - is standard input')
    .option('--k <ranks>', 'how many of the best labels to score (default: 1,3,5)', ranksFlag)
    .option('--per-label <file>', "write each label's precision, recall and F1 as CSV")
    .option(
      '--report <file>',
      'write one HTML page: precision against recall, calibration, the worst labels, confusions',
    );
  addSearchFlags(command).addOption(threadsOption()).option('--json', 'print the figures as JSON');
  addReadFlags(command).action(async (model, file, flags) =>
    (await import('./run-test.js')).runTest(model, file, flags),
  );
}
