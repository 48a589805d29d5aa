import { fstatSync } from 'node:fs';
import type { Command } from 'commander';
import type { Classifier, Prediction, PredictOptions } from '../classifier/classifier.js';
import type { ReadOptions } from '../data/read-options.js';
import type { Row } from '../data/row.js';
import { escapeControls, toJsonLine } from '../data/text/escape.js';
import { Origin } from '../data/text/origin.js';
import { exactOption, integerFlag, numberFlag, threadsOption } from './flags.js';
import { print, tell } from './output.js';
import { addReadFlags, readOptionsOf } from './read-flags.js';

export interface PredictFlags extends ReadOptions {
  readonly top: number;
  readonly threshold?: number;
  readonly exact?: boolean;
  readonly threads?: number;
  readonly json?: boolean;
}

/** Bounds what is held at once, whatever --top is. */
export const MOST_PREDICTIONS_AT_ONCE = 1 << 16;

export const jsonOf = (best: Prediction[]): string =>
  toJsonLine(best.map(({ label, score }) => ({ label, score: Number(score.toPrecision(7)) })));

const plainOf = (best: Prediction[]): string =>
  best.map(({ label, score }) => `${escapeControls(label)}\t${score.toPrecision(4)}`).join('\t');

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
  const { top, threshold, exact, threads } = flags;
  const classifier = loadClassifier(modelPath, { threads });
  const input = { ...inputOf(file), interactive: file === '-' && !fstatSync(0).isFile() };
  if (input.interactive && process.stdin.isTTY) tell('Type one row a line; Ctrl-D ends.');
  let labels: Set<string> | undefined;
  const knowsLabel = (name: string): boolean => (labels ??= new Set(classifier.labels)).has(name);
  const purpose = { predicting: true, asFloat32: true, input: classifier.model.encoder.settings.kind, knowsLabel };
  const lineOf = flags.json ? jsonOf : plainOf;
  const rowsAtOnce = Math.ceil(MOST_PREDICTIONS_AT_ONCE / top);

  for await (const batch of readRowBatches(input, readOptionsOf(flags, classifier.reading), purpose)) {
    for (let first = 0; first < batch.rows.length; first += rowsAtOnce) {
      const rows = batch.rows.slice(first, first + rowsAtOnce);
      const { answers, refusal } = answer(classifier, rows, { top, threshold, exact });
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
    .argument('[file]', 'rows, or plain lines of text; - is standard input', '-')
    .option('--top <count>', 'the most labels for a row', integerFlag(), 5)
    .option('--threshold <score>', 'leave out labels that score less, from 0 to 1', numberFlag(0, 1))
    .addOption(exactOption())
    .addOption(threadsOption())
    .option('--json', 'print each line as JSON, not as labels and scores between tabs');
  addReadFlags(command).action(predict);
}
