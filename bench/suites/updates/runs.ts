// Each run trains on rows with some flaw, or in several steps, and is scored on rows from the same file.
import { join } from 'node:path';
import type { Classifier, FitOptions, Row } from 'lshnet';
import { Random } from '../../../src/runtime/random.js';
import { readTexts } from '../../compare/rows.js';
import { importBuilt } from '../../harness/built.js';
import { figuresOf, type Figures } from '../deciding/figures.js';

export interface Task {
  train: Row[];
  test: Row[];
}

export const FILES: Record<string, string> = {
  cooking: 'cooking/cooking.train',
  banking77: 'banking77/train.jsonl.gz',
  clinc150: 'clinc150/train.jsonl.gz',
  payments: 'payments/train.csv.gz',
  finna: 'finna/train.jsonl.gz',
};
export const TRAINING_ROWS = 4000;
export const TEST_ROWS = 2000;
const UPDATES = 20;

export async function taskOf(data: string, set: string): Promise<Task> {
  const path = join(data, FILES[set]);
  const rows: Row[] = set === 'payments' ? [] : readTexts(path);
  if (set === 'payments') {
    const columns = { text: ['merchant'], labels: 'category' };
    for await (const row of (await importBuilt('node')).readRows(path, columns)) rows.push(row);
  }
  new Random(1).shuffle(rows);
  return { train: rows.slice(0, TRAINING_ROWS), test: rows.slice(-TEST_ROWS) };
}

async function fit(rows: Row[], options?: FitOptions): Promise<Classifier> {
  return (await importBuilt('index')).Classifier.fit(rows, { threads: 1, ...options });
}

/** @param ofItsKind - rows like the training rows, if the test rows are not */
function score(classifier: Classifier, test: Row[], ofItsKind?: Row[]): Figures {
  const { precisionAt1, calibration } = figuresOf(classifier, test);
  const { validation } = classifier.report!;
  const truth = ofItsKind ? classifier.evaluate(ofItsKind, { k: [1] }).precision[1] : precisionAt1;
  const error = validation && Math.sqrt(truth * (1 - truth) * (1 / validation.rows + 1 / test.length));
  return { precisionAt1, calibration, ...(validation && { reportErrors: (validation.precisionAt1 - truth) / error! }) };
}

function withWordChanged(rows: Row[], random: Random): Row[] {
  const words = rows.flatMap(({ text }) => text!.split(' '));
  return rows.map((row) => {
    const own = row.text!.split(' ');
    return { ...row, text: own.with(random.below(own.length), words[random.below(words.length)]).join(' ') };
  });
}

async function manyUpdates({ train, test }: Task): Promise<Figures> {
  const half = train.length / 2;
  let classifier = await fit(train.slice(0, half));
  for (let first = half; first < train.length; first += half / UPDATES) {
    const from = classifier;
    classifier = await fit(train.slice(first, first + half / UPDATES), { from });
    from.dispose();
  }
  return score(classifier, test);
}

/** Every ninth label comes only with the update. A row counts as new if it has any of those. */
async function newLabels({ train, test }: Task): Promise<Figures> {
  const labels = [...new Set(train.flatMap((row) => row.labels!))].sort();
  const late = new Set(labels.filter((_, place) => place % 9 === 4));
  const isNew = (row: Row): boolean => row.labels!.some((label) => late.has(label));
  const updated = await fit(train.filter(isNew), { from: await fit(train.filter((row) => !isNew(row))) });
  const whole = await fit(train);
  const lossOn = (rows: Row[]): number => whole.evaluate(rows).precision[1] - updated.evaluate(rows).precision[1];
  const { precisionAt1, calibration } = score(updated, test);
  return {
    precisionAt1,
    calibration,
    oldLoss: lossOn(test.filter((row) => !isNew(row))),
    newLoss: lossOn(test.filter(isNew)),
  };
}

async function removedLabels({ train, test }: Task): Promise<Figures> {
  const from = await fit(train);
  const counts = new Map<unknown, number>();
  for (const label of train.flatMap((row) => row.labels!)) counts.set(label, (counts.get(label) ?? 0) + 1);
  const removeLabels = from.labels.sort((a, b) => counts.get(b)! - counts.get(a)!).slice(0, 10);
  const left = test.map((row) => ({
    ...row,
    labels: row.labels!.filter((label) => !removeLabels.includes(`${label}`)),
  }));
  return score(
    await fit([], { from, removeLabels }),
    left.filter(({ labels }) => labels.length > 0),
  );
}

export const RUNS: Record<string, (task: Task) => Promise<Figures>> = {
  clean: async ({ train, test }) => score(await fit(train), test),
  '30% twice': async ({ train, test }) => score(await fit([...train, ...train.slice(0, 0.3 * train.length)]), test),
  'ten times': async ({ train, test }) => score(await fit(Array.from({ length: 10 }, () => train).flat()), test),
  async 'four times, a word changed'({ train, test }) {
    const random = new Random(2);
    const copies = [1, 2, 3].flatMap(() => withWordChanged(train, random));
    const ofItsKind = withWordChanged(test, random).map((row, place) => (place % 4 === 0 ? test[place] : row));
    return score(await fit([...train, ...copies]), test, ofItsKind);
  },
  '1% weigh 100': async ({ train, test }) =>
    score(await fit(train, { weights: train.map((_, row) => (row % 100 === 0 ? 100 : 1)) }), test),
  '20 updates': manyUpdates,
  'old rows again': async ({ train, test }) =>
    score(await fit(train, { from: await fit(train.slice(0, 0.75 * train.length)) }), test),
  'new labels': newLabels,
  'ten labels removed': removedLabels,
  '50 rows': async ({ train, test }) => score(await fit(train.slice(0, 50)), test),
  '250 rows': async ({ train, test }) => score(await fit(train.slice(0, 250)), test),
};
