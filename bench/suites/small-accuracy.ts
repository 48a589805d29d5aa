import { statSync } from 'node:fs';
import { join } from 'node:path';
import { wordnetTask } from '../../examples/wordnet/task.js';
import { filterFlags } from '../compare/entries.js';
import { cachedModel, predict } from '../compare/ours.js';
import { peerRun } from '../compare/peer-runs.js';
import { fasttext } from '../compare/peers.js';
import { readTruth } from '../compare/rows.js';
import { Runs, type Measured } from '../compare/runs.js';
import { ndcgOf, precisionOf } from '../compare/score.js';
import { SETS } from '../compare/sets.js';
import type { Files } from '../compare/tasks.js';
import { lshnet } from '../harness/built.js';
import { projectPath } from '../harness/cache.js';
import { accuracy, difference, megabytes } from '../harness/format.js';
import { withScratchFolder } from '../harness/process.js';
import { atLeast, atMost, type Context, type Plot, type Suite, type Target } from '../harness/suite.js';

/** In megabytes, rising. */
const SIZES: Record<string, number[]> = {
  'tib-sid': [15, 70],
  finna: [15, 70],
  gowalla: [15, 70],
  wordnet: [3, 5, 10, 20],
  cooking: [0.25, 1],
  bibtex: [0.25, 0.5],
  banking77: [0.1, 0.22],
};
const NAMES = Object.keys(SIZES);
const LARGE = ['tib-sid', 'finna', 'gowalla'];
/** As `compare` tuned it, with the quantiser's default of one byte for two weights. */
const FASTTEXT = { loss: 'hs', lr: 0.2, dim: 128, epoch: 50, dsub: 2 };

/** Nothing here is timed, so the suite may share its machine. */
const untimed = ({ modelBytes, precision, ndcg }: Partial<Measured>): Measured =>
  ({ modelBytes, precision, ndcg }) as Measured;

async function scored(model: string, files: Files): Promise<Measured> {
  const { rankings } = await predict(model, files.test, filterFlags(files));
  const truth = readTruth(files.test);
  return untimed({
    modelBytes: statSync(model).size,
    precision: precisionOf(rankings, truth),
    ndcg: ndcgOf(rankings, truth),
  });
}

async function measureSet(name: string, runs: Runs, context: Context): Promise<void> {
  const files = await SETS.find((set) => set.name === name)!.files(context.data);
  const { model } = await cachedModel(name, files.train);
  runs.put(name, 'float', await scored(model, files));
  for (const count of SIZES[name]) {
    const size = Math.round(count * 1e6);
    context.log(`${name} in ${megabytes(size)}`);
    await withScratchFolder(async (folder) => {
      const small = join(folder, 'model');
      await lshnet(['quantize', model, '--size', size, '--out', small]);
      if (statSync(small).size > size) throw new Error(`${name} passed its ${size} bytes`);
      runs.put(name, `${count}MB`, await scored(small, files));
    });
  }
}

async function quantisedFasttext(): Promise<Measured> {
  await fasttext.install();
  const { points } = await peerRun({ name: 'wordnet', folder: await wordnetTask() }, fasttext, FASTTEXT, true);
  return untimed(points[0]);
}

type Lookup = (set: string, entry: string) => Required<Measured>;

function lookupIn(runs: Runs, suite: string): Lookup {
  return (set, entry) => {
    const run = runs.get(set, entry);
    if (!run) throw new Error(`No run of ${entry} on ${set} is stored: npm run bench -- ${suite} --sets ${set}`);
    return run as Required<Measured>;
  };
}

function againstPecos(set: string, ours: Lookup, pecos?: Measured): Target[] {
  const what = `${set} in at most half of PECOS's bytes: nDCG@5`;
  if (!pecos) return [{ what, target: "≥ PECOS's", measured: `\`compare\` has no run of PECOS`, met: false }];
  const count = SIZES[set].findLast((each) => each * 1e6 <= pecos.modelBytes / 2);
  if (!count) throw new Error(`No size of ${set} is within half of PECOS's ${pecos.modelBytes} bytes`);
  const file = atMost(`${set}: the file of train`, ours(set, 'float').modelBytes, pecos.modelBytes, megabytes);
  return [atLeast(what, ours(set, `${count}MB`).ndcg, pecos.ndcg!, accuracy), ...(LARGE.includes(set) ? [file] : [])];
}

function targetsOf(ours: Lookup): Target[] {
  const first = (set: string, entry: string): number => ours(set, entry).precision[1];
  return [
    atLeast('wordnet in 20 MB: P@1', first('wordnet', '20MB'), 0.42, accuracy),
    atLeast(
      "wordnet in 20 MB: P@1, less the float model's",
      first('wordnet', '20MB') - first('wordnet', 'float'),
      -0.01,
      difference,
    ),
    atLeast('wordnet in 10 MB: P@1', first('wordnet', '10MB'), 0.374, accuracy),
    atLeast('cooking in 1 MB: P@1', first('cooking', '1MB'), 0.68, accuracy),
  ];
}

function plotOf(ours: Lookup, peers: Lookup): Plot {
  const pointOf = ({ modelBytes, precision }: Required<Measured>): [number, number] => [modelBytes / 1e6, precision[1]];
  const point = (name: string, run: Required<Measured>): Plot['series'][number] => ({ name, points: [pointOf(run)] });
  return {
    name: 'accuracy-by-size',
    title: 'The WordNet task: 147,478 labels',
    x: { label: 'megabytes', log: true },
    y: { label: 'P@1' },
    series: [
      { name: 'lshnet quantize --size', points: SIZES.wordnet.map((count) => pointOf(ours('wordnet', `${count}MB`))) },
      point('lshnet, float', ours('wordnet', 'float')),
      point('PECOS', peers('wordnet', 'pecos')),
      point('omikuji', peers('wordnet', 'omikuji')),
      point('fastText quantize', ours('wordnet', 'fasttext')),
    ],
  };
}

export default {
  title: 'Small models: accuracy',
  order: 43,
  needs: SETS.filter(({ name }) => NAMES.includes(name)).flatMap(({ needs }) => needs),
  prepare: quantisedFasttext,
  async run(context) {
    const runs = new Runs(context.dry, projectPath('bench', 'results', 'small-runs.jsonl'));
    const ours = lookupIn(runs, 'small-accuracy');
    const compared = new Runs(true);
    for (const set of NAMES.filter((name) => context.sets?.includes(name) ?? true))
      await measureSet(set, runs, context);
    runs.put('wordnet', 'fasttext', await quantisedFasttext(), false);
    const cell = (run?: Measured): string => (run ? `${accuracy(run.ndcg!)} in ${megabytes(run.modelBytes)}` : '');
    return {
      method: `Default options, and \`quantize --size\` without \`--valid\`, on all test rows and through the tables. PECOS's size
includes its vocabulary. fastText's \`quantize\` packs both matrices, and keeps every word.`,
      targets: [...targetsOf(ours), ...NAMES.flatMap((set) => againstPecos(set, ours, compared.get(set, 'pecos')))],
      tables: [
        {
          columns: ['nDCG@5', 'PECOS', 'lshnet, float', '`quantize --size`', 'and smaller'],
          rows: NAMES.map((set) => {
            const entries = [
              'float',
              ...SIZES[set]
                .slice(-2)
                .reverse()
                .map((count) => `${count}MB`),
            ];
            return [set, cell(compared.get(set, 'pecos')), ...entries.map((entry) => cell(ours(set, entry)))];
          }),
        },
      ],
      plots: [plotOf(ours, lookupIn(compared, 'compare'))],
      stamps: runs.stamps(),
    };
  },
} satisfies Suite;
