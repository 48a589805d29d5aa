import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { keptModel, type Data } from '../compare/entries.js';
import { RELEASE, releaseCli } from '../compare/release.js';
import { linesOf, readVectors } from '../compare/rows.js';
import { chosenSets, dataOf } from '../compare/selection.js';
import { projectPath } from '../harness/cache.js';
import { milliseconds, times } from '../harness/format.js';
import { lastJson, runNode, withScratchFolder } from '../harness/process.js';
import { atMost, type Suite, type Table, type Target } from '../harness/suite.js';

const QUERIES = 4000;
/** The release's queries are slow enough to need no more. */
const RELEASE_QUERIES = 1000;
const MOST_AGAINST_WORDNET: Record<string, number> = { 'github-links': 2, 'wiki-names': 3 };

interface Times {
  first: number;
  mean: number;
  p99: number;
}

function queriesOf({ test }: Data, count: number): object[] {
  if (test.endsWith('.txt'))
    return readVectors(test)
      .rows.slice(0, count)
      .map(({ ids, values }) => ({ features: { ids, values } }));
  return linesOf(test)
    .slice(0, count)
    .map((line) => JSON.parse(line));
}

function timesOf(data: Data, dist: string, model: string, count: number): Promise<Times> {
  return withScratchFolder(async (scratch) => {
    const file = join(scratch, 'queries.json');
    writeFileSync(file, JSON.stringify({ rows: queriesOf(data, count), options: { excludeSeen: data.excludeSeen } }));
    const ask = async (task: string): Promise<number[]> =>
      lastJson(await runNode([projectPath('bench/suites/million/ask.js'), task, dist, model, file]));
    const each = (await ask('each')).sort((a, b) => a - b);
    const firsts = [...(await ask('first')), ...(await ask('first')), ...(await ask('first'))].sort((a, b) => a - b);
    const mean = each.reduce((sum, time) => sum + time) / each.length;
    return { first: firsts[1], mean, p99: each[Math.floor(0.99 * each.length)] };
  });
}

export default {
  title: 'Queries over a million labels',
  order: 15,

  async run(context) {
    const rows: Table['rows'] = [];
    const targets: Target[] = [];
    let wordnet: Times | undefined;
    for (const set of chosenSets(context, ['wordnet', 'github-links', 'wiki-names'])) {
      const { name } = set;
      const [model, oldModel] = [keptModel(name), keptModel(name, RELEASE)];
      if (!existsSync(model)) throw new Error(`Train first: npm run bench -- compare --sets ${name}`);
      const data = await dataOf(set, context);
      const ours = await timesOf(data, projectPath('dist'), model, QUERIES);
      const old = existsSync(oldModel)
        ? await timesOf(data, dirname(await releaseCli(RELEASE)), oldModel, RELEASE_QUERIES)
        : undefined;
      const cells = [ours.mean, ours.p99, ours.first, old?.mean, old?.first];
      rows.push([name, ...cells.map((time) => (time === undefined ? '' : milliseconds(time)))]);
      if (name === 'wordnet') wordnet = ours;
      const bound = MOST_AGAINST_WORDNET[name];
      if (!bound) continue;
      if (wordnet) targets.push(atMost(`${name}: a query, against wordnet's`, ours.mean / wordnet.mean, bound, times));
      targets.push(atMost(`${name}: p99, against the mean`, ours.p99 / ours.mean, 5, times));
      if (old)
        targets.push(atMost(`${name}: the first answer, against the release's`, ours.first / old.first, 1 / 3, times));
    }
    const columns = ['data', 'a query', 'p99', 'first answer', `a query, ${RELEASE}`, `first answer, ${RELEASE}`];
    return {
      targets,
      tables: [{ columns, rows }],
      method: `The models that \`compare\` trained last, on one thread: the five best labels of test rows, one call each, after as
many calls to warm up. The first answer includes loading the file from the page cache, and is the median of three new processes.`,
    };
  },
} satisfies Suite;
