// What old labels lose when a model goes on with new rows and new labels.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Classifier, type FitOptions } from 'lshnet';
import { verbsTask } from '../../../examples/research/verbs.js';
import { writeFileAtomically } from '../../../src/node/write-file.js';
import { Random } from '../../../src/runtime/random.js';
import { readTexts } from '../../compare/rows.js';
import type { Context } from '../../harness/suite.js';
import { storeFolder } from './store.js';

const SEEDS = [1];
const WORDS_ONLY = { wordNgrams: 1, charNgrams: null };

type Rows = ReturnType<typeof readTexts>;
type Eras = Record<'old' | 'new', Rows>;

/** P@1 on the old and on the new scored rows, by the way that the model was trained. */
export type Precisions = Record<string, { old: number; new: number }>;

/** The rows are in order of topic, so the last quarter brings new topics. */
function erasOf(path: string): Eras {
  const rows = readTexts(path),
    cut = Math.round(0.75 * rows.length);
  return { old: rows.slice(0, cut), new: rows.slice(cut) };
}

async function storedModel(name: string, rows: Rows, options: FitOptions, { log }: Context): Promise<Classifier> {
  const path = join(storeFolder(), `${name}-${options.seed}.lshnet`);
  if (!existsSync(path)) {
    log(`going on: ${name}, seed ${options.seed}`);
    const model = await Classifier.fit(rows, {
      hidden: 64,
      active: 32,
      recall: 1,
      threads: 1,
      ...options,
    });
    writeFileAtomically(path, model.toBytes());
  }
  return Classifier.fromBytes(readFileSync(path), { threads: 1 });
}

async function measure(train: Eras, score: Eras, seed: number, context: Context): Promise<Precisions> {
  const from = await storedModel('old', train.old, { seed, text: WORDS_ONLY }, context);
  const reminders = new Random(seed).shuffle([...train.old]).slice(0, train.new.length);
  const models = {
    'the old rows alone': from,
    '`from` that, with the new rows': await storedModel('new', train.new, { seed, from }, context),
    '`from` that, with the new rows and as many old ones': await storedModel(
      'mixed',
      [...train.new, ...reminders],
      { seed, from },
      context,
    ),
    'all rows, from the start': await storedModel(
      'all',
      [...train.old, ...train.new],
      { seed, text: WORDS_ONLY },
      context,
    ),
  };
  return Object.fromEntries(
    Object.entries(models).map(([name, model]) => [
      name,
      { old: model.evaluate(score.old).precision[1], new: model.evaluate(score.new).precision[1] },
    ]),
  );
}

export async function runGoingOn(context: Context): Promise<{ bySeed: Precisions[]; train: Eras }> {
  const task = await verbsTask(),
    bySeed: Precisions[] = [];
  const train = erasOf(join(task, 'train.ft')),
    score = erasOf(join(task, 'score.ft'));
  for (const seed of SEEDS) bySeed.push(await measure(train, score, seed, context));
  return { bySeed, train };
}
