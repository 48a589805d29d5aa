// The flags that choose a row's answers, for `predict` and `test`.
import type { Command } from 'commander';
import type { Classifier } from '../classifier/classifier.js';
import type { PredictOptions } from '../classifier/model/predict-options.js';
import { spellingIn } from '../data/label-spellings.js';
import { show } from '../data/row.js';
import { OptionError } from '../runtime/errors.js';
import { exactOption, integerFlag, numberFlag } from './flags.js';
import { warn } from './output.js';
import { counted } from './wording.js';

/** `only` and `exclude` are paths. */
export interface AnswerFlags extends Readonly<Omit<PredictOptions, 'only' | 'exclude'>> {
  readonly only?: string;
  readonly exclude?: string;
  readonly foldLabels?: boolean;
}

export function addSearchFlags(command: Command): Command {
  return command
    .option('--exclude-seen', "leave out labels that have the name of one of the row's features or words")
    .option('--only <file>', 'give no labels but these, one a line')
    .option('--exclude <file>', 'never give these labels, one a line')
    .addOption(exactOption());
}

export function addAnswerFlags(command: Command): Command {
  command
    .option(
      '--top <count>',
      'the most labels for a row (default: 5, or all that pass one of the next three)',
      integerFlag(),
    )
    .option('--decide', 'give the labels that pass the threshold tuned in training: none, one or many')
    .option(
      '--min-probability <chance>',
      'leave out labels that are less likely to be right, from 0 to 1',
      numberFlag(0, 1),
    )
    .option('--threshold <score>', 'leave out labels that score less, from 0 to 1', numberFlag(0, 1))
    .option('--explain', "say which of the row's words and columns gave each answer");
  return addSearchFlags(command);
}

export async function readLabelList(flag: string, path?: string): Promise<string[] | undefined> {
  if (path === undefined) return undefined;
  if (path === '-') throw new OptionError(`${flag} needs the name of a file, not -`);
  const { readLines } = await import('../node/input.js');
  const labels = new Set<string>();
  for await (const lines of readLines(path, { onWarning: warn }))
    for (const line of lines) labels.add(line.trim().normalize('NFC'));
  labels.delete('');
  return [...labels];
}

/** Reads the lists of labels. Options that the model cannot serve are refused here, before any row is read. */
export async function answerOptionsOf(flags: AnswerFlags, classifier: Classifier): Promise<PredictOptions> {
  const { top, threshold, minProbability, decide, explain, exact, excludeSeen } = flags;
  const lists = {
    only: await readLabelList('--only', flags.only),
    exclude: await readLabelList('--exclude', flags.exclude),
  };
  const known = new Set(lists.only || lists.exclude ? classifier.labels : []);
  const areFolded = flags.foldLabels ?? classifier.reading?.foldLabels;
  // Labels copied from a fastText file still carry its prefix.
  const [only, exclude] = [lists.only, lists.exclude].map((labels) =>
    labels?.map((label) => spellingIn(known, known.has(label) ? label : label.replace(/^__label__/, ''), areFolded)),
  );
  const unknown = [...new Set([...(only ?? []), ...(exclude ?? [])])].filter((label) => !known.has(label));
  const given = [only && '--only', exclude && '--exclude'].filter(Boolean).join(' and ');
  const examples = unknown.slice(0, 3).map(show).join(', ') + (unknown.length > 3 ? ' …' : '');
  if (unknown.length > 0) warn(`the model lacks ${counted(unknown.length, 'label')} of ${given}: ${examples}`);
  if (only?.length === 0) warn(`${flags.only} has no labels, so --only leaves no answers`);
  const options = { top, threshold, minProbability, decide, explain, exact, excludeSeen, only, exclude };
  if (decide || minProbability !== undefined) classifier.predictMany([], options);
  return options;
}
