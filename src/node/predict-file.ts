// Answers each row of a file, as text.
import type { Classifier, Prediction } from '../classifier/classifier.js';
import { PREDICT_OPTIONS, type PredictOptions } from '../classifier/model/predict-options.js';
import { BLANK_ROW } from '../data/formats/parser.js';
import type { Purpose, ReadOptions } from '../data/read-options.js';
import { type Input, readRowBatches } from '../data/read-rows.js';
import { type Row, show } from '../data/row.js';
import { Origin } from '../data/text/origin.js';
import { checkChoice } from '../runtime/checks.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { type AnswerWriter, type Output, OUTPUTS, writerFor } from './answer-lines.js';
import { inputOf } from './read-data.js';
import { type LineBatch, readSingleLines } from './single-lines.js';

export interface PredictFileOptions extends PredictOptions, ReadOptions {
  /** Default `csv`. */
  readonly output?: Output;
  /** The columns, or JSON fields, to copy beside each row's answers. */
  readonly keep?: string | readonly string[];
}

/** Bounds what is held at once, whatever `top` is. */
const MAX_PREDICTIONS_AT_ONCE = 1 << 16;

export function rowsAtOnceFor({ top, threshold, minProbability }: PredictOptions): number {
  const maxPassing = Math.max(5, 1 / (minProbability ?? (threshold || 1)));
  return Math.max(1, Math.ceil(MAX_PREDICTIONS_AT_ONCE / (top ?? maxPassing)));
}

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

function purposeOf(classifier: Classifier, keep: string[] | undefined): Purpose {
  let labels: Set<string> | undefined;
  const knowsLabel = (name: string): boolean => (labels ??= new Set(classifier.labels)).has(name);
  return { predicting: true, asFloat32: true, input: classifier.model.encoder.settings.kind, knowsLabel, keep };
}

/**
 * @param ownWriter - in place of that for `options.output`.
 * @param onBadLine - makes it go on after a bad line, whose answer is the error. Each row must then be one line.
 */
export async function* predictInput(
  classifier: Classifier,
  input: Input,
  options: PredictFileOptions,
  ownWriter?: AnswerWriter,
  onBadLine?: (error: InputError) => void,
): AsyncGenerator<string> {
  const { output = 'csv', keep: asked, ...others } = options;
  checkChoice('output', output, OUTPUTS);
  const keep = asked === undefined ? undefined : [asked].flat();
  if (keep?.some((name) => typeof name !== 'string' || name === ''))
    throw new OptionError(`keep must be a column name or an array of them, got ${show(asked)}`);
  const part = (isForPredict: boolean): object =>
    Object.fromEntries(Object.entries(others).filter(([name]) => PREDICT_OPTIONS.includes(name) === isForPredict));
  const predictOptions: PredictOptions = part(true);
  const readOptions = { like: classifier.reading, ...part(false) };
  // Each batch needs the lists, and an iterator can be read only once.
  for (const name of ['only', 'exclude'] as const) {
    const list = predictOptions[name];
    if (typeof list === 'object' && list?.[Symbol.iterator]) predictOptions[name] = [...list];
  }
  const parts = {
    probabilities: classifier.decisionThreshold !== undefined,
    names: classifier.model.rescoring?.names !== undefined,
    reasons: options.explain === true,
  };
  const rowsAtOnce = rowsAtOnceFor(predictOptions);

  const keptAsAsked = keep?.flatMap((name) => name.split(',')) ?? [];
  let writer = ownWriter;
  const read = onBadLine ? readSingleLines : readRowBatches;
  const batches: AsyncIterable<LineBatch> = read(input, readOptions, purposeOf(classifier, keep));
  for await (const { rows, lines, extras, findings, error } of batches) {
    if (!writer) yield (writer = writerFor(output, findings.keptNames ?? keptAsAsked, parts)).header;
    for (let first = 0; first < rows.length;) {
      const { answers, refusal } = error
        ? { answers: [], refusal: error }
        : answer(classifier, rows.slice(first, first + rowsAtOnce), predictOptions);
      yield answers
        .map((best, place) =>
          writer!.lineOf(rows[first + place] === BLANK_ROW ? [] : best, extras[first + place]?.kept),
        )
        .join('');
      first += answers.length;
      if (!refusal) continue;
      const placed = new Origin(input.name).placed(refusal, lines[first]);
      if (!onBadLine || !(placed instanceof InputError)) throw placed;
      onBadLine(placed);
      yield writer.errorLineOf(placed.message, extras[first++]?.kept);
    }
  }
  if (!writer) yield writerFor(output, keptAsAsked, parts).header;
}

/**
 * Streams a table with a row of answers for each row of a file, which is read as the model's training file was.
 * @example await pipeline(predictFile(classifier, 'new.csv', { keep: 'id' }), createWriteStream('answers.csv'));
 */
export async function* predictFile(
  classifier: Classifier,
  path: string,
  options: PredictFileOptions = {},
): AsyncGenerator<string> {
  yield* predictInput(classifier, inputOf(path), options);
}
