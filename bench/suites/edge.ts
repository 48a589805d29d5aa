import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Classifier, Prediction } from 'lshnet/predict';
import { projectPath, writeJson } from '../harness/cache.js';
import { figure, megabytes, milliseconds, times } from '../harness/format.js';
import { lastJson, runNode, withScratchFolder } from '../harness/process.js';
import { atMost, type Suite } from '../harness/suite.js';
import { median, timed } from '../harness/timing.js';
import { NEWEST_DATE, withWorker } from '../harness/workerd.js';
import { COOKING_FILES, cookingModel, type ServedModel, wordnetModel } from './serving/models.js';

const DATES = ['2024-09-23', '2025-06-01', NEWEST_DATE];
const ROUNDS = 6;
const TEXTS_PER_ROUND = 500;
const PROCESSES = 5;
const LATER_QUERIES = 1000;

/** Engines differ in the last bit of `Math.exp`. */
const areAlike = (ours: Prediction[], theirs: Prediction[]): boolean =>
  ours.length === theirs.length &&
  ours.every(({ label, score }, at) => label === theirs[at].label && Math.abs(score - theirs[at].score) < 1e-12);

/** Milliseconds a query. The two take turns, and both write their answers as JSON. */
async function againstNode(
  model: ServedModel,
  date: string,
  nodejsCompat: boolean,
): Promise<{ workerd: number; node: number; differing: number }> {
  const built = await import(pathToFileURL(projectPath('dist', 'predict.js')).href);
  const classifier: Classifier = built.Classifier.fromBytes(readFileSync(model.path), { threads: 1 });
  const all = model.texts(ROUNDS * TEXTS_PER_ROUND);
  const entry = projectPath('bench/suites/serving/worker.js');
  return withWorker({ entry, model: model.path, date, nodejsCompat }, async (url) => {
    const [workerd, node]: number[][] = [[], []];
    let differing = 0;
    for (let round = 0; round < ROUNDS; round++) {
      const texts = all.filter((_, at) => at % ROUNDS === round);
      const there = await timed(async () => (await fetch(url, { method: 'POST', body: JSON.stringify(texts) })).text());
      const here = await timed(() => texts.map((text) => JSON.stringify(classifier.predict(text))));
      const { kernels, answers } = JSON.parse(there.result);
      if (kernels !== 'wasm') throw new Error(`workerd at ${date} ran the ${kernels} kernels`);
      differing += here.result.filter((json, at) => !areAlike(JSON.parse(json), answers[at])).length;
      workerd.push((1000 * there.seconds) / texts.length);
      node.push((1000 * here.seconds) / texts.length);
    }
    return { workerd: median(workerd), node: median(node), differing };
  });
}

type FirstAnswer = Record<'milliseconds' | 'firstBytes' | 'laterBytes', number>;

function firstAnswer(model: ServedModel, entry: string): Promise<FirstAnswer> {
  return withScratchFolder(async (folder) => {
    const texts = join(folder, 'texts.json');
    writeJson(texts, model.texts(LATER_QUERIES));
    const runs: FirstAnswer[] = [];
    while (runs.length < PROCESSES)
      runs.push(
        lastJson(await runNode([projectPath('bench/suites/serving/first-answer.js'), entry, model.path, texts])),
      );
    const middle = (name: keyof FirstAnswer): number => median(runs.map((each) => each[name]));
    return { milliseconds: middle('milliseconds'), firstBytes: middle('firstBytes'), laterBytes: middle('laterBytes') };
  });
}

export default {
  title: 'At the edge: workerd, and a cold start',
  needs: COOKING_FILES,
  prepare: async ({ data }) => [await cookingModel(data), await wordnetModel()],
  async run({ data }) {
    const cooking = await cookingModel(data);
    const runs = [];
    for (const date of DATES)
      for (const compat of [false, true]) runs.push({ date, compat, ...(await againstNode(cooking, date, compat)) });
    const starts = {
      '`fromBytes` of `lshnet/predict`': await firstAnswer(await wordnetModel(), 'predict'),
      '`loadClassifier` of `lshnet/node`': await firstAnswer(await wordnetModel(), 'node'),
    };
    return {
      method: `workerd asks cooking's int8 model (${megabytes(statSync(cooking.path).size)}) each test row once.
The cold start is that of the 20 MB wordnet text model in a new Node process. Its time is processor time, after the
import. Its memory is the peak above the process before the import,
which for \`fromBytes\` already holds the file's bytes.`,
      targets: [
        atMost("answers in workerd that differ from Node's", Math.max(...runs.map((run) => run.differing)), 0, figure),
        atMost('a query in workerd, against Node', Math.max(...runs.map((run) => run.workerd / run.node)), 1.3, times),
        ...Object.entries(starts).flatMap(([name, start]) => [
          atMost(`${name}: first answer`, start.milliseconds, 50, milliseconds),
          atMost(`${name}: memory at the first answer`, start.firstBytes, 40e6, megabytes),
        ]),
      ],
      tables: [
        {
          title: 'A query',
          columns: ['compatibility date', '`nodejs_compat`', 'workerd', 'Node'],
          rows: runs.map((run) => [run.date, run.compat ? 'yes' : 'no', ...[run.workerd, run.node].map(milliseconds)]),
        },
        {
          title: 'A cold start',
          columns: ['loaded by', 'first answer', 'memory then', `after ${figure(LATER_QUERIES)} queries`],
          rows: Object.entries(starts).map(([name, start]) => [
            name,
            milliseconds(start.milliseconds),
            ...[start.firstBytes, start.laterBytes].map(megabytes),
          ]),
        },
      ],
    };
  },
} satisfies Suite;
