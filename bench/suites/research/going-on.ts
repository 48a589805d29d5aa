// What old labels lose when a model goes on with new rows and new labels.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Classifier } from 'lshnet';
import { verbsTask } from '../../../examples/research/verbs.js';
import { Random } from '../../../src/runtime/random.js';
import { readTexts } from '../../compare/rows.js';
import { readJson, writeJson } from '../../harness/cache.js';
import type { Context } from '../../harness/suite.js';
import { BASE, SEEDS, WORDS_ONLY } from './ablation.js';
import { storeFolder } from './store.js';

type Rows = ReturnType<typeof readTexts>;
type Eras = Record<'old' | 'new', Rows>;

/** P@1 on the old and on the new scored rows, by the way that the model was trained. */
export type Precisions = Record<string, { old: number; new: number }>;

/** The rows are in order of topic, so the last quarter brings new topics. */
function erasOf(path: string): Eras {
  const rows = readTexts(path), cut = Math.round(0.75 * rows.length);
  return { old: rows.slice(0, cut), new: rows.slice(cut) };
}

async function measure(train: Eras, score: Eras, seed: number): Promise<Precisions> {
  const options = { hidden: BASE.hidden, active: BASE.active, recall: 1, threads: 1, seed };
  const from = await Classifier.fit(train.old, { ...options, text: WORDS_ONLY });
  const reminders = new Random(seed).shuffle([...train.old]).slice(0, train.new.length);
  const models = {
    'the old rows alone': from,
    '`from` that, with the new rows': await Classifier.fit(train.new, { ...options, from }),
    '`from` that, with the new rows and as many old ones': await Classifier.fit([...train.new, ...reminders], { ...options, from }),
    'all rows, from the start': await Classifier.fit([...train.old, ...train.new], { ...options, text: WORDS_ONLY }),
  };
  return Object.fromEntries(Object.entries(models).map(([name, model]) =>
    [name, { old: model.evaluate(score.old).precision[1], new: model.evaluate(score.new).precision[1] }]));
}

export async function runGoingOn({ log }: Context): Promise<{ bySeed: Precisions[]; train: Eras }> {
  const task = await verbsTask(), store = storeFolder(), bySeed: Precisions[] = [];
  const train = erasOf(join(task, 'train.ft')), score = erasOf(join(task, 'score.ft'));
  for (const seed of SEEDS) {
    const path = join(store, `going-on-${seed}.json`);
    log(`going on from a model, seed ${seed}`);
    if (!existsSync(path)) writeJson(path, await measure(train, score, seed));
    bySeed.push(readJson(path));
  }
  return { bySeed, train };
}
