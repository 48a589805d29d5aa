import { showSpread, spreadOf, type Summary } from '../../src/node/sweep/summary.js';
import { rowCountOf } from '../../src/node/sweep/sweep-data.js';
import { figure } from '../harness/format.js';
import type { Suite, Table } from '../harness/suite.js';
import { BASE, SEEDS, runAblation } from './research/ablation.js';
import { runGoingOn, type Precisions } from './research/going-on.js';

type Column = [title: string, of: (summary: Summary) => string | number];

function tableOf(title: string, summaries: Summary[], ...columns: Column[]): Table {
  const all: Column[] = [
    ...columns,
    ['P@1', ({ figures }) => showSpread(figures.precisionAt1, 3)],
    ['P@5', ({ figures }) => showSpread(figures.precisionAt5, 3)],
    ['recall', ({ figures }) => figures.recall!.mean.toFixed(2)],
    ['mass', ({ figures }) => figures.massCaptured!.mean.toFixed(2)],
  ];
  return {
    title,
    columns: all.map(([name]) => name),
    rows: summaries.map((summary) => all.map(([, of]) => of(summary))),
  };
}

function goingOnTable(bySeed: Precisions[]): Table {
  const cell = (name: string, era: 'old' | 'new'): string =>
    showSpread(spreadOf(bySeed.map((models) => models[name][era])), 3);
  return {
    title: 'Going on with new rows and new labels',
    columns: ['trained on', 'P@1, old topics', 'P@1, new topics'],
    rows: Object.keys(bySeed[0]).map((name) => [name, cell(name, 'old'), cell(name, 'new')]),
  };
}

const NOISE =
  SEEDS.length > 1 ? `± is the standard deviation over ${SEEDS.length} seeds.` : 'Each figure is from one seed.';

const sampler: Column = ['sampler', ({ settings }) => settings.sampler!];
const active: Column = ['active neurons', ({ figures }) => Math.round(figures.activeNeurons!.mean)];
const setting = (title: string, name: 'picks' | 'family' | 'hashesPerTable' | 'tableCount' | 'rehash'): Column => [
  title,
  ({ settings }) => settings[name] ?? 'default',
];
const rehashes: Column = [
  'hashings of a neuron',
  ({ results }) =>
    Math.round(spreadOf(results.map(({ trace, report }) => trace.at(-1)!.rehashed! / report.labels))!.mean),
];

export default {
  title: 'Ablation',
  order: 90,

  async run(context) {
    const ablation = await runAblation(context),
      { bySeed, train } = await runGoingOn(context),
      { data } = ablation;
    const oldLabels = new Set(train.old.flatMap(({ labels }) => labels)).size,
      labels = data.train.labelNames.length;
    const steps = ablation.rehash[0].results[0].trace.at(-1)!.step;
    return {
      tables: [
        tableOf('Samplers', [...ablation.samplers, ...ablation.roomy], active, sampler),
        tableOf('Samplers, with links', ablation.linked, active, sampler),
        tableOf('Picks: how much of the budget comes from the tables', ablation.picks, setting('picks', 'picks')),
        tableOf('Families', [...ablation.families, ...ablation.winnerTakeAll], setting('family', 'family')),
        tableOf('K and L', ablation.shapes, setting('K', 'hashesPerTable'), setting('L', 'tableCount')),
        tableOf('Rehashing', ablation.rehash, setting('steps between rehashes', 'rehash'), rehashes),
        goingOnTable(bySeed),
      ],
      method: `
A small task and a narrow network keep this cheap: the verbs among the WordNet task's training rows, with single words as
features, at width ${BASE.hidden}. ${figure(rowCountOf(data.train))} rows with ${figure(labels)} labels are trained on, ${rowCountOf(data.valid!)} calibrate, and
${figure(rowCountOf(data.score))} others are scored, over every label; no test row is used. ${NOISE}
Unless a table says otherwise, a run has the \`lsh\` sampler, ${BASE.active} active neurons, no links, and ${BASE.epochs} epochs (about ${steps} steps).
Recall is the share of a training row's ten strongest wrong labels that was active, and mass is the active neurons' share of
the full softmax, both in the last epoch. Budgets are equal in neurons, not in time. \`simHash\` is the default family without its tables
for strong neurons; \`blind\` puts vectors into random buckets;
\`winnerTakeAll\` has K = 3.

In the last table, the old rows are the first three quarters in WordNet's order of topics. The ${figure(train.new.length)} new rows bring
${figure(labels - oldLabels)} new labels to the ${figure(oldLabels)} old ones. These runs have links, and stop by themselves.`,
    };
  },
} satisfies Suite;
