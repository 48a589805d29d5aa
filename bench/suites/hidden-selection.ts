import { accuracy, difference, figure, percent, seconds } from '../harness/format.js';
import { above, type Context, type Plot, type Suite } from '../harness/suite.js';
import { mean } from '../harness/timing.js';
import { projectedFashion, WIDTH } from './hidden/projected-fashion.js';
import { SELECTIONS, type Selection } from './hidden/selections.js';
import { BATCH, CLASSES, type SelectionRun, trainSelection } from './hidden/train-selection.js';

const UNITS = 2048;
const ROWS = 30_000;
const SHARES = [0.005, 0.02, 0.1];
/** The share at which rates are tuned, and time is plotted. */
const MAIN_SHARE = 0.02;
const SEEDS = [1, 2, 3];
const CHECKS = 4;

interface Point {
  seconds: number;
  accuracy: number;
  deviation: number;
}

interface Outcome {
  selection: Selection;
  share: number;
  rate: number;
  curve: Point[];
}

function deviationOf(values: number[]): number {
  const centre = mean(values);
  return Math.sqrt(values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / (values.length - 1));
}

/** Halves or doubles the rate, for as long as that gains. */
function bestRate(first: number, accuracyAt: (rate: number) => number): number {
  let best = { rate: first, accuracy: accuracyAt(first) };
  for (const factor of [0.5, 2]) {
    for (let rate = first * factor; ; rate *= factor) {
      const reached = accuracyAt(rate);
      if (reached <= best.accuracy) break;
      best = { rate, accuracy: reached };
    }
    if (best.rate !== first) break;
  }
  return best.rate;
}

async function measure({ log }: Context): Promise<Outcome[]> {
  const { training, validation, test } = await projectedFashion(ROWS);
  return SELECTIONS.flatMap((selection) => {
    const runAt = (share: number, rate: number, seed: number, checks = 1): SelectionRun => ({
      selection,
      units: UNITS,
      active: Math.round(share * UNITS),
      rate,
      seed,
      checks,
    });
    const rate = bestRate(
      selection === 'dense' ? 4 : 1,
      (tried) => trainSelection(runAt(MAIN_SHARE, tried, 0), training, validation)[0].accuracy,
    );
    log(`${selection}: rate ${rate}`);
    return (selection === 'dense' ? [1] : selection === 'dropout' ? [MAIN_SHARE] : SHARES).map((share) => {
      const checks = (share === MAIN_SHARE || share === 1) && selection !== 'dropout' ? CHECKS : 1;
      const runs = SEEDS.map((seed) => trainSelection(runAt(share, rate, seed, checks), training, test));
      const curve = runs[0].map((_, at) => {
        const accuracies = runs.map((run) => run[at].accuracy);
        return {
          seconds: mean(runs.map((run) => run[at].seconds)),
          accuracy: mean(accuracies),
          deviation: deviationOf(accuracies),
        };
      });
      return { selection, share, rate, curve };
    });
  });
}

const endOf = ({ curve }: Outcome): Point => curve.at(-1)!;

function seriesOf(name: string, points: [x: number, point: Point][]): Plot['series'][number] {
  return {
    name,
    points: points.map(([x, point]) => [x, point.accuracy]),
    spreads: points.map(([, { deviation }]) => deviation),
  };
}

function plotsOf(outcomes: Outcome[]): Plot[] {
  const y = { label: 'test accuracy' },
    plotted = SELECTIONS.filter((selection) => selection !== 'dropout');
  return [
    {
      name: 'hidden-by-time',
      title: `${figure(UNITS)} hidden neurons, ${percent(MAIN_SHARE)} of them computed, through one epoch`,
      x: { label: 'seconds of training', log: true },
      y,
      series: outcomes
        .filter(({ curve }) => curve.length > 1)
        .map(({ selection, curve }) =>
          seriesOf(
            selection,
            curve.map((point) => [point.seconds, point]),
          ),
        ),
    },
    {
      name: 'hidden-by-share',
      title: `${figure(UNITS)} hidden neurons, after one epoch`,
      x: { label: 'neurons computed, %', log: true },
      y,
      series: plotted.map((name) =>
        seriesOf(
          name,
          outcomes.filter(({ selection }) => selection === name).map((each) => [100 * each.share, endOf(each)]),
        ),
      ),
    },
  ];
}

export default {
  title: 'A hidden layer: hashed against dense, exact and random selection',
  order: 55,
  prepare: () => projectedFashion(0),

  async run(context) {
    const outcomes = await measure(context);
    const at = (name: Selection): Point =>
      endOf(outcomes.find(({ selection, share }) => selection === name && share === MAIN_SHARE)!);
    const hashed = at('hashed');
    return {
      targets: (['random', 'dropout'] as const).map((name) =>
        above(
          `hashed, less ${name}`,
          hashed.accuracy - at(name).accuracy,
          2 * Math.hypot(hashed.deviation, at(name).deviation),
          difference,
        ),
      ),
      tables: [
        {
          columns: ['selection', 'computed', 'rate', 'test accuracy', 'deviation', 'training'],
          rows: outcomes.map((each) => {
            const end = endOf(each);
            return [
              each.selection,
              percent(each.share),
              each.rate,
              accuracy(end.accuracy),
              accuracy(end.deviation),
              seconds(end.seconds),
            ];
          }),
        },
      ],
      plots: plotsOf(outcomes),
      method: `${WIDTH} → ${figure(UNITS)} → ${CLASSES} in lshnet's own kernels, on one thread: one epoch over ${figure(ROWS)} images of Fashion-MNIST, randomly projected, in
batches of ${BATCH}. Time is the processor's. Means and standard deviations of ${SEEDS.length} seeds. Each selection's rate is halved or doubled while validation rows gain, at ${percent(MAIN_SHARE)}.
Exact top-k computes every neuron to choose. Dropout trains as random does, and tests with all neurons. Narrow is a dense layer of only the computed number.`,
    };
  },
} satisfies Suite;
