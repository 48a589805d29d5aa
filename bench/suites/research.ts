import type { RunResult } from '../../src/node/sweep/journal.js';
import { curveOf } from '../../src/node/sweep/plots.js';
import { showSpread, spreadOf, type Summary } from '../../src/node/sweep/summary.js';
import { rowCountOf } from '../../src/node/sweep/sweep-data.js';
import { figure, times } from '../harness/format.js';
import { above, type Plot, type Suite } from '../harness/suite.js';
import { BASE, PREFIX, runStudy, SEEDS, sliceFile } from './research/study.js';

const PLOTTED = ['default', 'slide', 'frequency', 'no ranking', 'no tail'];

const secondsOf = ({ results }: Summary): number =>
  spreadOf(results.map(({ trace }) => trace.at(-1)!.trainingSeconds))!.mean;

/** Between two traces the P@1 is taken to rise evenly, from 0 at the start. */
function precisionAfter(seconds: number, { trace }: RunResult): number {
  const next = trace.findIndex(({ trainingSeconds }) => trainingSeconds >= seconds);
  if (next < 0) return trace.at(-1)!.precisionAt1!;
  const [from, to] = [trace[next - 1] ?? { trainingSeconds: 0, precisionAt1: 0 }, trace[next]];
  const share = (seconds - from.trainingSeconds) / (to.trainingSeconds - from.trainingSeconds);
  return from.precisionAt1! + share * (to.precisionAt1! - from.precisionAt1!);
}

/** How much sooner the default reaches the best mean P@1 that both it and the other reach. */
function speedUp(ours: Summary, theirs: Summary): number {
  const curves = [ours, theirs].map((summary) => curveOf(summary, 'precisionAt1', 'trainingSeconds'));
  const goal = Math.min(...curves.map((curve) => Math.max(...curve.map(({ mean }) => mean))));
  const [own, other] = curves.map((curve) => curve.find(({ mean }) => mean >= goal)!.x);
  return other / own;
}

function plotOf(summaries: Record<string, Summary>, against: 'trainingSeconds' | 'step'): Plot {
  const isTime = against === 'trainingSeconds';
  return {
    name: `study-by-${isTime ? 'time' : 'steps'}`,
    title: `Accuracy against ${isTime ? 'time' : 'steps'}, on a slice of wiki-names`,
    x: { label: isTime ? 'seconds of training' : 'steps' },
    y: { label: 'validation P@1' },
    series: PLOTTED.map((name) => {
      const curve = curveOf(summaries[name], 'precisionAt1', against);
      return {
        name,
        points: curve.map(({ x, mean }) => [x, mean]),
        spreads: curve.map(({ deviation }) => deviation ?? 0),
      };
    }),
  };
}

export default {
  title: 'Ways to choose the active neurons',
  order: 90,
  prepare: sliceFile,

  async run(context) {
    const { data, summaries } = await runStudy(context);
    const seconds = secondsOf(summaries.default);
    const rows = Object.entries(summaries).map(([name, summary]) => [
      name,
      showSpread(spreadOf(summary.results.map((result) => precisionAfter(seconds, result))), 3),
      showSpread(summary.figures.precisionAt1, 3),
      times(secondsOf(summary) / seconds),
      summary.figures.recall!.mean.toFixed(2),
    ]);
    return {
      targets: [
        above("slide's time to the same accuracy, over ours", speedUp(summaries.default, summaries.slide), 1, times),
      ],
      tables: [{ columns: ['method', 'P@1 at equal time', 'P@1 at equal steps', 'time', 'recall'], rows }],
      plots: [plotOf(summaries, 'trainingSeconds'), plotOf(summaries, 'step')],
      method:
        `The articles of wiki-names that start with "${PREFIX}": ${figure(rowCountOf(data.train))} rows and ` +
        `${figure(data.train.labelNames.length)} labels, at width ${BASE.hidden}, with ${BASE.active} active neurons, no links, ` +
        `one thread and ${BASE.epochs} epochs. ± is the standard deviation over ${SEEDS.length} seeds. At equal time is the ` +
        "validation P@1 of the current weights when the default has finished, or at a quicker run's end. At equal steps is " +
        `that of the finished model on ${figure(rowCountOf(data.score))} other rows; no test row is used. Recall is the share ` +
        "of a row's ten strongest wrong labels that was active in the last epoch. The last four methods are plug-ins in JavaScript.",
    };
  },
} satisfies Suite;
