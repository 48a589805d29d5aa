import { type Command, InvalidArgumentError, Option } from 'commander';
import type { SamplerName } from '../layers/samplers/built-in.js';
import { integerFlag, numberFlag, threadsOption } from './flags.js';
import { addReadFlags } from './read-flags.js';
import type { TrainFlags } from './train-flags.js';

const SAMPLERS: SamplerName[] = ['lsh', 'frequency', 'uniform', 'exact', 'slide'];

function charNgramsFlag(text: string): TrainFlags['charNgrams'] {
  const range = /^(\d+)-(\d+)$/.exec(text);
  if (range) return [Number(range[1]), Number(range[2])];
  if (text === 'none') return text;
  throw new InvalidArgumentError('It must be a range such as 3-5, or none.');
}

export function addTrainCommand(program: Command): void {
  const command = program
    .command('train')
    .description('train a classifier; with no options it picks its sizes from the data, and stops by itself')
    .argument('[files...]', 'labelled rows, each file in any format; - is standard input')
    .requiredOption('--out <model>', 'where to write the model')
    .addOption(
      new Option('--effort <level>', 'trades time for accuracy (default: normal)').choices(['quick', 'normal', 'best']),
    )
    .option('--valid <file>', 'rows for stopping and tuning (default: some training rows, which are learnt last)')
    .option('--from <model>', 'go on from this model, with new rows, words and labels')
    .option('--remove-labels <file>', 'with --from: take these labels out, one a line; there need be no rows')
    .option('--no-memory', 'keep no sample of the rows in the model; going on from it will then forget more')
    .option('--weights <column>', 'the column or JSON field that says how much each row counts')
    .option('--learn-unlabelled', 'rows without labels teach "none of these" (default: they are skipped)')
    .option('--label-names <file>', 'a table of label, name and synonyms; a label in it needs no training row')
    .option('--seed <number>', 'the same seed gives the same model on any number of threads', integerFlag(0))
    .addOption(threadsOption())
    .option('--trace <file>', 'record loss, retrieval quality and timings as JSON Lines; slows training')
    .option('--json', 'print the summary as JSON')
    .optionsGroup('The network (chosen from the data by default):')
    .option('--epochs <count>', 'passes over the rows', integerFlag())
    .option('--hidden <width>', "the hidden layer's width", integerFlag())
    .option(
      '--layers <list>',
      'non-linear layers, such as 1024,4096:0.05: units, and the active share of a hashed layer',
    )
    .option('--active <count>', 'output neurons computed for a training row', integerFlag(2))
    .addOption(new Option('--sampler <name>', 'how those neurons are chosen').choices(SAMPLERS))
    .option('--dense', 'compute every output neuron: the full softmax')
    .option('--dropout <share>', 'the share of the hidden layer that a training row drops', numberFlag(0, 1))
    .option('--no-links', 'do not link features straight to labels')
    .option('--recall <share>', 'the share of the exact top 5 that prediction should find', numberFlag(0, 1))
    .option('--weight-bits <bits>', '8 or 32, in the saved model (default: 8 from 250,000 labels on)', integerFlag())
    .option('--word-ngrams <length>', 'the longest run of words that is a feature', integerFlag())
    .option('--char-ngrams <range>', 'the lengths of the pieces of words, such as 3-5, or none', charNgramsFlag)
    .optionsGroup('Checkpoints:')
    .option('--resume', 'go on from the checkpoint, to the very model that an unbroken run gives')
    .option('--checkpoint <file>', 'where to keep it (default: <model>.checkpoint)')
    .option('--checkpoint-every <seconds>', 'how often (default: 2 to 120, by its size)', numberFlag(0))
    .option('--no-checkpoint', 'keep none');
  addReadFlags(command).action(async (files, flags) => {
    if (files.length === 0 && flags.removeLabels === undefined)
      command.error("error: missing required argument 'files'");
    await (await import('./run-training.js')).runTraining(files, flags);
  });
}
