import { basename } from 'node:path';
import type { Classifier } from '../classifier/classifier.js';
import type { Evaluation, LabelFigures } from '../classifier/evaluation/evaluator.js';
import type { Dataset } from '../data/dataset.js';
import { readInputAsDataset } from '../data/read-dataset.js';
import type { ReadOptions } from '../data/read-options.js';
import type { Row } from '../data/row.js';
import { Origin } from '../data/text/origin.js';
import { tableLineOf } from '../data/writers/table.js';
import { loadClassifier } from '../node/classifier-file.js';
import { inputOf } from '../node/read-data.js';
import { writeFileAtomically } from '../node/write-file.js';
import { InputError } from '../runtime/errors.js';
import { finish } from '../runtime/steps.js';
import { type AnswerFlags, answerOptionsOf } from './answer-flags.js';
import { checkOutputPaths } from './output-paths.js';
import { print, warn } from './output.js';
import { readOptionsOf } from './read-flags.js';
import { EVENTS_K, eventFiguresOf, eventTableOf } from './test-events.js';
import { aligned, counted, duration, grouped } from './wording.js';
import { warnOfCopies } from '../classifier/fitting/choose-rows.js';
import { learntShareOf } from '../classifier/fitting/update/remember.js';

interface TestFlags extends ReadOptions, AnswerFlags {
  readonly k?: number[];
  readonly perLabel?: string;
  readonly report?: string;
  readonly threads?: number;
  readonly json?: boolean;
}

function tableOf({ rows, precision, recall, ndcg, psp, microF1, macroF1 }: Evaluation, seconds: number): string {
  const ranked = Object.entries({ P: precision, recall, nDCG: ndcg, PSP: psp }).flatMap(([name, byK]) =>
    Object.entries(byK).map(([k, value]) => [`${name}@${k}`, value] as const),
  );
  const decided = microF1 === undefined ? [] : Object.entries({ 'micro-F1': microF1, 'macro-F1': macroF1! });
  return aligned([
    ['rows', grouped(rows)],
    ...[...ranked, ...decided].map(([name, value]) => [name, value.toFixed(4)] as const),
    ['time', `${duration(seconds)}, ${grouped(rows / seconds)} rows/s`],
  ]);
}

function perLabelTable(labels: LabelFigures[], delimiter: ',' | '\t'): string {
  const names = labels.some(({ name }) => name !== undefined) ? (['name'] as const) : [];
  const columns = ['label', ...names, 'rows', 'decided', 'right', 'precision', 'recall', 'f1', 'trainingRows'] as const;
  const shown = (value: string | number | undefined): unknown =>
    typeof value === 'number' ? Number(value.toFixed(7)) : value;
  return [columns, ...labels.map((label) => columns.map((column) => shown(label[column])))]
    .map((cells) => tableLineOf(cells, delimiter))
    .join('');
}

function warnOfMisses(
  classifier: Classifier,
  { labelNames, rows: { labelStarts } }: Dataset,
  { recall }: Evaluation,
  name: string,
): void {
  const unlabelled = labelStarts.filter((start, row) => start === labelStarts[row + 1]).length;
  if (unlabelled > 0) warn(`${counted(unlabelled, 'row')} without a label counted as wrong`);
  if (Object.values(recall).some((share) => share > 0)) return;
  const known = new Set(classifier.labels);
  if (!labelNames.some((label) => known.has(label))) warn(`the model knows none of the labels in ${name}`);
}

const writeText = (path: string, text: string): void => writeFileAtomically(path, Buffer.from(text));

export async function runTest(modelPath: string, file: string, flags: TestFlags): Promise<void> {
  const inputs = { 'the model': modelPath, 'the test file': file, '--only': flags.only, '--exclude': flags.exclude };
  checkOutputPaths({ '--report': flags.report, '--per-label': flags.perLabel }, inputs);
  const classifier = loadClassifier(modelPath, { threads: flags.threads });
  const perLabel = flags.perLabel !== undefined || flags.report !== undefined;
  // Both files are about decisions, so a model that cannot decide is refused before any reading.
  const { exact, excludeSeen, only, exclude } = await answerOptionsOf({ ...flags, decide: perLabel }, classifier);
  const users: Row[] | undefined = (flags.events ?? classifier.reading?.events) ? [] : undefined;
  const options = { k: flags.k ?? (users && EVENTS_K), perLabel, exact, excludeSeen, only, exclude };

  const reporting = flags.report === undefined ? undefined : await import('../node/report/test-report.js');
  const quoted = reporting && new reporting.QuotedRows();
  const noteRow = (row: Row, line: number): void => {
    users?.push(row);
    quoted?.add(row, line);
  };
  const onRow = (reporting ?? users) && noteRow;
  const input = inputOf(file);
  // `describe` also builds the tables, which belongs to loading and not to the time below.
  const purpose = { needsLabels: true, training: false, input: classifier.describe().input, onRow };
  const dataset = await readInputAsDataset(
    input,
    classifier.textSettings,
    readOptionsOf(flags, classifier.reading),
    purpose,
  );

  const started = performance.now();
  let evaluation;
  try {
    evaluation = classifier.evaluate(dataset, options);
  } catch (error) {
    throw error instanceof InputError ? new Origin(input.name).placed(error) : error;
  }
  const seconds = (performance.now() - started) / 1000;
  warnOfMisses(classifier, dataset, evaluation, input.name);
  warnOfCopies(finish(learntShareOf(dataset, classifier.model.memory)), 'test', warn);

  const { perLabel: labels, ...figures } = evaluation;
  if (flags.perLabel !== undefined)
    writeText(flags.perLabel, perLabelTable(labels!, /\.tsv$/i.test(flags.perLabel) ? '\t' : ','));
  if (reporting) {
    const tested = {
      title: `${basename(modelPath)} on ${basename(input.name)}`,
      dataset,
      describeRow: quoted!.describeRow,
      rowAt: quoted!.rowAt,
    };
    writeText(flags.report!, reporting.renderTestReport(classifier, tested, evaluation, options));
  }
  const events = users && eventFiguresOf(classifier, users, figures);
  const table = events ? eventTableOf(figures, events) : tableOf(figures, seconds);
  await print(flags.json ? `${JSON.stringify({ ...figures, ...events, seconds })}\n` : table);
}
