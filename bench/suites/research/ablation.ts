import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { verbsTask } from '../../../examples/research/verbs.js';
import { distinctSettings } from '../../../src/node/sweep/grid.js';
import { Journal } from '../../../src/node/sweep/journal.js';
import { planRuns } from '../../../src/node/sweep/plan.js';
import { renderReport } from '../../../src/node/sweep/report.js';
import { pendingRuns, performRun } from '../../../src/node/sweep/runner.js';
import { describeSettings, differingNames } from '../../../src/node/sweep/settings.js';
import { summarize, type Summary } from '../../../src/node/sweep/summary.js';
import type { SweepData } from '../../../src/node/sweep/sweep-data.js';
import { parseSweep } from '../../../src/node/sweep/sweep-file.js';
import { projectPath } from '../../harness/cache.js';
import type { Context } from '../../harness/suite.js';
import { storeFolder } from './store.js';

export const SEEDS = [1];
export const WORDS_ONLY = { wordNgrams: 1, charNgrams: null };
export const BASE = { hidden: 64, active: 32, epochs: 3, recall: 1, links: false, text: WORDS_ONLY, sampler: 'lsh' };

const GRIDS = {
  samplers: { sampler: ['uniform', 'frequency', 'lsh', 'exact'] },
  roomy: { active: [128, 512], sampler: ['frequency', 'lsh'] },
  linked: { sampler: ['frequency', 'lsh', 'exact'], links: true },
  picks: { picks: [4, null, 26] },
  families: { family: [null, 'simHash', 'blind'] },
  // Each of its hashes has eight values, so three make about as many buckets as seven bits.
  winnerTakeAll: { family: 'winnerTakeAll', hashesPerTable: 3 },
  shapes: { hashesPerTable: [5, 9], tableCount: [4, 32] },
  rehash: { rehash: [null, 16, 256, 'never'] },
};

export type Ablation = Record<keyof typeof GRIDS, Summary[]> & { data: SweepData };

export async function runAblation({ log }: Context): Promise<Ablation> {
  const task = await verbsTask(),
    store = storeFolder();
  const [train, valid, score] = ['train', 'valid', 'score'].map((part) => join(task, `${part}.ft`));
  const sweep = await parseSweep(
    {
      title: 'Ablation',
      train,
      valid,
      score,
      plugins: 'plugins.ts',
      seeds: SEEDS,
      options: BASE,
      grid: Object.values(GRIDS),
    },
    projectPath('bench', 'suites', 'research', 'ablation'),
  );
  const journal = new Journal(join(store, 'ablation.runs.jsonl')),
    runs = await planRuns(sweep),
    pending = pendingRuns(runs, journal);
  const names = differingNames(runs.map(({ settings }) => settings));
  for (const [place, run] of pending.entries()) {
    log(`${pending.length - place} to go: ${describeSettings(run.settings, names)}, seed ${run.seed}`);
    const { error } = await performRun(run, sweep.parts, journal, 1);
    if (error !== undefined) throw new Error(error);
  }
  writeFileSync(join(store, 'ablation.html'), renderReport(sweep, runs, journal));
  log(`the plots are in ${join(store, 'ablation.html')}`);
  const summaryOf = summarize(runs, journal);
  const tables = Object.keys(GRIDS).map((name, place) => [name, distinctSettings([sweep.grids[place]]).map(summaryOf)]);
  return { ...Object.fromEntries(tables), data: runs[0].data };
}
