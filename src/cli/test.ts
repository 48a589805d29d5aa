import type { Command } from 'commander';
import type { ReadOptions } from '../data/read-options.js';
import type { RankingMetrics } from '../training/metrics.js';
import { InputError } from '../runtime/errors.js';
import { addSearchFlags, answerOptionsOf, type AnswerFlags } from './answer-flags.js';
import { threadsOption } from './flags.js';
import { print, warn } from './output.js';
import { addReadFlags, readOptionsOf } from './read-flags.js';
import { aligned, counted, duration, grouped } from './wording.js';

interface TestFlags extends ReadOptions, AnswerFlags {
  readonly threads?: number;
  readonly json?: boolean;
}

function tableOf({ rows, precision, recall, ndcg }: RankingMetrics, seconds: number): string {
  const measures = Object.entries({ P: precision, recall, nDCG: ndcg }).flatMap(([name, byK]) =>
    Object.entries(byK).map(([k, value]) => [`${name}@${k}`, value.toFixed(4)] as const),
  );
  return aligned([
    ['rows', grouped(rows)],
    ...measures,
    ['time', `${duration(seconds)}, ${grouped(rows / seconds)} rows/s`],
  ]);
}

async function test(modelPath: string, file: string, flags: TestFlags): Promise<void> {
  const { loadClassifier } = await import('../node/classifier-file.js');
  const { readInputAsDataset } = await import('../data/read-dataset.js');
  const input = (await import('../node/read-data.js')).inputOf(file);
  const classifier = loadClassifier(modelPath, { threads: flags.threads });
  const { exact, excludeSeen, only, exclude } = await answerOptionsOf(flags, classifier);
  // This also builds the tables, which belongs to loading and not to the time below.
  const purpose = { needsLabels: true, input: classifier.describe().input };
  const dataset = await readInputAsDataset(input, classifier.textSettings, readOptionsOf(flags, classifier.reading), purpose);

  const started = performance.now();
  let metrics;
  try {
    metrics = classifier.evaluate(dataset, { exact, excludeSeen, only, exclude });
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${input.name}: ${error.message}`) : error;
  }
  const seconds = (performance.now() - started) / 1000;

  const { labelStarts } = dataset.rows;
  const unlabelled = labelStarts.filter((start, row) => start === labelStarts[row + 1]).length;
  if (unlabelled > 0) warn(`${counted(unlabelled, 'row')} without a label counted as wrong`);
  if (metrics.recall[5] === 0) {
    const known = new Set(classifier.labels);
    if (!dataset.labelNames.some((name) => known.has(name))) warn(`the model knows none of the labels in ${input.name}`);
  }
  await print(flags.json ? `${JSON.stringify({ ...metrics, seconds })}\n` : tableOf(metrics, seconds));
}

export function addTestCommand(program: Command): void {
  const command = program
    .command('test')
    .description("measure a model's precision, recall and nDCG at 1, 3 and 5")
    .argument('<model>')
    .argument('<file>', 'labelled rows; - is standard input');
  addSearchFlags(command)
    .addOption(threadsOption())
    .option('--json', 'print the figures as JSON');
  addReadFlags(command).action(test);
}
