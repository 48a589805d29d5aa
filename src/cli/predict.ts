import { fstatSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { ReadOptions } from '../data/read-options.js';
import { jsonWriter, type Output, OUTPUTS, plainWriter } from '../node/answer-lines.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { addAnswerFlags, answerOptionsOf, type AnswerFlags } from './answer-flags.js';
import { threadsOption } from './flags.js';
import { print, tell, warn } from './output.js';
import { addReadFlags, collect, readOptionsOf } from './read-flags.js';
import { counted } from './wording.js';

export interface PredictFlags extends ReadOptions, AnswerFlags {
  readonly output?: Output;
  readonly keep?: string[];
  readonly keepGoing?: boolean;
  readonly threads?: number;
  readonly json?: boolean;
}

async function predict(modelPath: string, file: string, flags: PredictFlags): Promise<void> {
  const { json, keep, output = keep && (json ? 'jsonl' : 'csv') } = flags;
  if (json && output !== undefined && output !== 'jsonl')
    throw new OptionError(`--json cannot go with --output ${output}`);
  const [{ loadClassifier }, { predictInput }, { inputOf }] = await Promise.all([
    import('../node/classifier-file.js'),
    import('../node/predict-file.js'),
    import('../node/read-data.js'),
  ]);
  const classifier = loadClassifier(modelPath, { threads: flags.threads });
  const options = {
    ...(await answerOptionsOf(flags, classifier)),
    ...readOptionsOf(flags, classifier.reading),
    output,
    keep,
  };
  const input = { ...inputOf(file), interactive: file === '-' && !fstatSync(0).isFile() };
  if (input.interactive && process.stdin.isTTY) tell('Type one row a line; Ctrl-D ends.');
  const lineWriter = json ? jsonWriter : plainWriter(process.stdout.isTTY);
  let badLines = 0;
  const onBadLine = (error: InputError): void => {
    badLines++;
    // A table has no cell for the cause.
    if (output === 'csv' || output === 'tsv') warn(error.message);
  };
  const writer = output ? undefined : lineWriter;
  for await (const text of predictInput(classifier, input, options, writer, flags.keepGoing ? onBadLine : undefined))
    await print(text);
  if (badLines > 0) throw new InputError(`${counted(badLines, 'line')} could not be answered`);
}

export function addPredictCommand(program: Command): void {
  const command = program
    .command('predict')
    .description('print the best labels and their scores, one line for each row')
    .argument('<model>')
    .argument('[file]', 'rows, or plain lines of text; - is standard input', '-');
  addAnswerFlags(command)
    .addOption(new Option('--output <format>', 'print a table, with a row for each row').choices(OUTPUTS))
    .option('--keep <columns>', 'copy these columns or JSON fields beside the answers, such as id,title', collect)
    .option('--keep-going', 'answer a bad line with its error, and go on; each row must be one line')
    .addOption(threadsOption())
    .option('--json', 'print each line as JSON, not as labels and scores between tabs');
  addReadFlags(command).action(predict);
}
