// The runs of the study: one sweep over a slice of wiki-names.
import { createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { createGunzip } from 'node:zlib';
import { distinctSettings } from '../../../src/node/sweep/grid.js';
import { Journal } from '../../../src/node/sweep/journal.js';
import { planRuns } from '../../../src/node/sweep/plan.js';
import { renderReport } from '../../../src/node/sweep/report.js';
import { pendingRuns, performRun } from '../../../src/node/sweep/runner.js';
import { summarize, type Summary } from '../../../src/node/sweep/summary.js';
import type { SweepData } from '../../../src/node/sweep/sweep-data.js';
import { parseSweep } from '../../../src/node/sweep/sweep-file.js';
import { wikiNamesTask } from '../../compare/wiki-names.js';
import { cachedFolder, projectPath } from '../../harness/cache.js';
import type { Context } from '../../harness/suite.js';
import { storeFolder } from './store.js';

export const PREFIX = 'San';
export const SEEDS = [1, 2, 3];
export const BASE = { hidden: 64, active: 64, epochs: 2, batchSize: 64, recall: 1, links: false, sampler: 'lsh' };

const ENTRIES = {
  default: {},
  slide: { sampler: 'slide' },
  frequency: { sampler: 'frequency' },
  'no ranking': { ranking: false },
  'no static candidates': { staticCandidates: false },
  'no tiers': { tiers: false },
  'no tail': { tail: false },
  ALSH: { family: 'alsh' },
  'cross-polytope': { family: 'crossPolytope', hashesPerTable: 2, tableCount: 6, probes: 4 },
  'learnt planes': { family: 'learntPlanes', rehash: 32 },
  'product keys': { sampler: 'productKeys' },
};

/** The training rows of the articles whose titles start with `PREFIX`. */
export async function sliceFile(): Promise<string> {
  const folder = await cachedFolder(`tasks/wiki-names-${PREFIX}`, async (partial) => {
    const { train } = await wikiNamesTask('wiki-names', 2);
    const kept: string[] = [];
    for await (const line of createInterface({ input: createReadStream(train).pipe(createGunzip()) }))
      if (line.includes(`"labels":["${PREFIX}`)) kept.push(line);
    writeFileSync(join(partial, 'train.jsonl'), `${kept.join('\n')}\n`);
  });
  return join(folder, 'train.jsonl');
}

export async function runStudy({ log }: Context): Promise<{ data: SweepData; summaries: Record<string, Summary> }> {
  const grid = Object.entries(ENTRIES).map(([title, settings]) => ({ title, ...settings }));
  const sweep = await parseSweep(
    { title: 'Study', train: await sliceFile(), plugins: 'plugins.ts', seeds: SEEDS, options: BASE, grid },
    projectPath('examples', 'research', 'study'),
  );
  const store = storeFolder();
  const journal = new Journal(join(store, 'study.runs.jsonl'));
  const runs = await planRuns(sweep);
  const pending = pendingRuns(runs, journal);
  // The first run of a process also pays for compiling, so it is not kept.
  if (pending.length > 0) await performRun(runs[0], sweep.parts, new Journal(join(store, 'warm-up.runs.jsonl')), 1);
  for (const [place, run] of pending.entries()) {
    log(`${pending.length - place} runs to go`);
    const { error } = await performRun(run, sweep.parts, journal, 1);
    if (error !== undefined) throw new Error(error);
  }
  writeFileSync(join(store, 'study.html'), renderReport(sweep, runs, journal));
  log(`the sweep's report is ${join(store, 'study.html')}`);
  const summaryOf = summarize(runs, journal);
  const summaries = sweep.grids.map((each) => [each.title, summaryOf(distinctSettings([each])[0])]);
  return { data: runs[0].data, summaries: Object.fromEntries(summaries) };
}
