import { fstatSync } from 'node:fs';
import type { Command } from 'commander';
import type { Classifier, Prediction } from '../classifier/classifier.js';
import type { PredictOptions } from '../classifier/predict-options.js';
import type { ReadOptions } from '../data/read-options.js';
import type { Row } from '../data/row.js';
import { escapeControls, toJsonLine } from '../data/text/escape.js';
import { Origin } from '../data/text/origin.js';
import { addAnswerFlags, answerOptionsOf, type AnswerFlags } from './answer-flags.js';
import { threadsOption } from './flags.js';
import { print, tell } from './output.js';
import { addReadFlags, readOptionsOf } from './read-flags.js';

export interface PredictFlags extends ReadOptions, AnswerFlags {
  readonly threads?: number;
  readonly json?: boolean;
}

/** Bounds what is held at once, whatever --top is. */
const MOST_PREDICTIONS_AT_ONCE = 1 << 16;

export function rowsAtOnceFor({ top, threshold, minProbability }: PredictOptions): number {
  const mostPassing = Math.max(5, 1 / (minProbability ?? (threshold || 1)));
  return Math.max(1, Math.ceil(MOST_PREDICTIONS_AT_ONCE / (top ?? mostPassing)));
}

const rounded = (share: number): number => Number(share.toPrecision(7));

export const jsonOf = (best: Prediction[]): string =>
  toJsonLine(best.map(({ label, score, probability, name }) => ({ label, score: rounded(score), probability: probability && rounded(probability), name })));

/** Names are for a person to read: a program gets the same pairs from every model. */
const shown = ({ label, name }: Prediction): string => (name !== undefined && process.stdout.isTTY ? `${label} (${name})` : label);

const plainOf = (best: Prediction[]): string =>
  best.map((answer) => `${escapeControls(shown(answer))}\t${answer.score.toPrecision(4)}`).join('\t');

/** Answers as many of the rows as it can: all, or those before one that the model refuses. */
export function answer(
  classifier: Classifier,
  rows: Row[],
  options: PredictOptions,
): { answers: Prediction[][]; refusal?: unknown } {
  try {
    return { answers: classifier.predictMany(rows, options) };
  } catch (error) {
    const answers = [];
    try {
      for (const row of rows) answers.push(classifier.predict(row, options));
    } catch (refusal) {
      return { answers, refusal };
    }
    throw error;
  }
}

async function predict(modelPath: string, file: string, flags: PredictFlags): Promise<void> {
  const [{ loadClassifier }, { readRowBatches }, { BLANK_ROW }, { inputOf }] = await Promise.all([
    import('../node/classifier-file.js'),
    import('../data/read-rows.js'),
    import('../data/formats/parser.js'),
    import('../node/read-data.js'),
  ]);
  const classifier = loadClassifier(modelPath, { threads: flags.threads });
  const options = await answerOptionsOf(flags, classifier);
  const input = { ...inputOf(file), interactive: file === '-' && !fstatSync(0).isFile() };
  if (input.interactive && process.stdin.isTTY) tell('Type one row a line; Ctrl-D ends.');
  let labels: Set<string> | undefined;
  const knowsLabel = (name: string): boolean => (labels ??= new Set(classifier.labels)).has(name);
  const purpose = { predicting: true, asFloat32: true, input: classifier.model.encoder.settings.kind, knowsLabel };
  const lineOf = flags.json ? jsonOf : plainOf;
  const rowsAtOnce = rowsAtOnceFor(options);

  for await (const batch of readRowBatches(input, readOptionsOf(flags, classifier.reading), purpose)) {
    for (let first = 0; first < batch.rows.length; first += rowsAtOnce) {
      const rows = batch.rows.slice(first, first + rowsAtOnce);
      const { answers, refusal } = answer(classifier, rows, options);
      await print(answers.map((best, index) => `${lineOf(rows[index] === BLANK_ROW ? [] : best)}\n`).join(''));
      if (refusal) throw new Origin(input.name).placed(refusal, batch.lines[first + answers.length]);
    }
  }
}

export function addPredictCommand(program: Command): void {
  const command = program
    .command('predict')
    .description('print the best labels and their scores, one line for each row')
    .argument('<model>')
    .argument('[file]', 'rows, or plain lines of text; - is standard input', '-');
  addAnswerFlags(command)
    .addOption(threadsOption())
    .option('--json', 'print each line as JSON, not as labels and scores between tabs');
  addReadFlags(command).action(predict);
}
