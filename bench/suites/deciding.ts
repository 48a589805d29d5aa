import { Runs, type Measured } from '../compare/runs.js';
import { projectPath } from '../harness/cache.js';
import { accuracy, difference, percent } from '../harness/format.js';
import { above, atLeast, atMost, type Context, type Suite, type Table, type Target } from '../harness/suite.js';
import type { Figures } from './deciding/figures.js';
import { measureEffort, measureNamesAlone, measureNone } from './deciding/runs.js';

type Stored = Record<string, Figures | undefined>;

const SETS = ['banking77', 'cooking', 'bibtex', 'delicious', 'debian', 'gowalla', 'tib-sid', 'finna'];
const EFFORTS = ['quick', 'normal', 'best'] as const;
const PEER_ENTRIES = ['plt', 'omikuji', 'fasttext', 'pytorch', 'tfjs-node', 'pecos'];
const RUNS_FILE = projectPath('bench', 'results', 'deciding-runs.jsonl');

/** Measures the chosen runs, and stores each at once beside the others. */
async function measure(runs: Runs, { data, sets = SETS, entries, log }: Context): Promise<Stored> {
  const all: [set: string, entry: string, run: () => Promise<Figures>][] = [
    ...SETS.flatMap((set) =>
      EFFORTS.map((effort): (typeof all)[number] => [set, effort, () => measureEffort(data, set, effort)]),
    ),
    ['finna', 'names-alone', () => measureNamesAlone(data)],
    ['banking77', 'none-of-these', () => measureNone(data)],
  ];
  for (const [set, entry, run] of all.filter(
    ([set, entry]) => sets.includes(set) && (entries?.includes(entry) ?? true),
  )) {
    const figures = await run();
    runs.put(set, entry, { figures } as Measured);
    log(`${set} ${entry}: ${JSON.stringify(figures)}`);
  }
  return Object.fromEntries(all.map(([set, entry]) => [`${set} ${entry}`, runs.get(set, entry)?.figures]));
}

function bestPeerOn(set: string): number {
  const runs = new Runs(true);
  return Math.max(...PEER_ENTRIES.map((entry) => runs.get(set, entry)?.precision?.[1] ?? 0));
}

function targetsOf(runs: Stored): Target[] {
  const ifRun = (name: string, targets: (figures: Figures) => Target[]): Target[] =>
    runs[name] ? targets(runs[name]) : [{ what: name, target: '', measured: 'not measured', met: false }];
  const errors = Object.values(runs).flatMap((figures) =>
    Object.entries(figures ?? {}).filter(([name]) => name.startsWith('calibration')),
  );
  return [
    ...ifRun('tib-sid best', ({ ndcgAt5, microF1 }) => [
      atLeast('tib-sid, best with names: nDCG@5', ndcgAt5, 0.56, accuracy),
      atLeast('tib-sid, best with names: micro-F1', microF1, 0.42, accuracy),
    ]),
    ...ifRun('finna best', ({ ndcgAt5 }) => [atLeast('finna, best with names: nDCG@5', ndcgAt5, 0.43, accuracy)]),
    ...['normal', 'best'].flatMap((effort) =>
      ifRun(`gowalla ${effort}`, ({ recallAt20 }) => [
        above(`gowalla, ${effort}: recall@20 without visited places`, recallAt20, 0.182, accuracy),
      ]),
    ),
    ...ifRun('banking77 best', ({ precisionAt1 }) => [atLeast('banking77, best: P@1', precisionAt1, 0.93, accuracy)]),
    ...['delicious', 'debian'].flatMap((set) =>
      ifRun(`${set} best`, ({ precisionAt1 }) => [
        atLeast(`${set}, best: P@1, against the best peer's`, precisionAt1, bestPeerOn(set), accuracy),
      ]),
    ),
    atMost('the largest calibration error', Math.max(...errors.map(([, error]) => error)), 0.03, accuracy),
    ...ifRun('finna names-alone', ({ theirs, theirsByTfIdf, others, othersAlone }) => [
      atLeast("labels by name alone: nDCG@5 as a share of tf-idf's", theirs / theirsByTfIdf, 0.8, percent),
      atLeast('labels by name alone: the change to the others', others - othersAlone, -0.01, difference),
    ]),
    ...ifRun('banking77 none-of-these', ({ cooking, banking }) => [
      atLeast('none, for cooking questions', cooking, 0.9, percent),
      atMost('none, for banking questions', banking, 0.05, percent),
    ]),
  ];
}

function tablesOf(runs: Stored): Table[] {
  const cells = (set: string, entry: string, ...names: string[]): string[] =>
    names.map((name) => runs[`${set} ${entry}`]?.[name]?.toFixed(3) ?? 'not measured');
  const both = (set: string, name: string): string =>
    ['normal', 'best'].flatMap((effort) => cells(set, effort, name)).join(' → ');
  return [
    {
      title: 'From normal to best',
      columns: ['normal → best', 'P@1', 'nDCG@5', 'micro-F1 of `--decide`'],
      rows: SETS.map((set) => [set, both(set, 'precisionAt1'), both(set, 'ndcgAt5'), both(set, 'microF1')]),
    },
    {
      title: 'Calibration',
      columns: ['calibration error', ...EFFORTS, 'normal, int8', 'normal, 2 bits', 'normal, `--size` a tenth'],
      rows: SETS.map((set) => [
        set,
        ...EFFORTS.flatMap((effort) => cells(set, effort, 'calibration')),
        ...cells(set, 'normal', 'calibrationAt8Bits', 'calibrationAt2Bits', 'calibrationAtATenth'),
      ]),
    },
  ];
}

export default {
  title: 'Probabilities, decisions and label names',
  order: 15,
  needs: ['banking77', 'cooking', 'bibtex', 'delicious', 'gowalla', 'tib-sid', 'finna'],

  async run(context) {
    const stored = new Runs(context.dry, RUNS_FILE);
    const runs = await measure(stored, context);
    return {
      method: `One seed, on all test rows. At \`best\`, tib-sid and finna have their label names; gowalla leaves visited places out.
Calibration error is taken over answers with a probability of 0.05 or more, in ten equal bins: Σ |Σ (probability − right)| over
their number. For labels by name alone, every tenth of finna's labels is struck from the training rows; they and the others are each
judged on the test rows that have one, in one ranking of all labels, and the others also in that ranking without the struck ones.
The tf-idf match ranks all names by their cosine with the text. For "none", banking77 gets 1,000 cooking questions without labels.`,
      targets: targetsOf(runs),
      tables: tablesOf(runs),
      stamps: stored.stamps(),
    };
  },
} satisfies Suite;
