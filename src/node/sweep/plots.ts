// The numbers of a sweep's plots.
import type { Plot } from '../report/plot.js';
import { distinctSettings, type Grid } from './grid.js';
import { describeSettings, showSetting, type Settings } from './settings.js';
import { FIGURES, spreadOf, type FigureName, type Summary, type Traced } from './summary.js';

type SummaryOf = (settings: Settings) => Summary;

const X_LABELS = { epoch: 'epoch', step: 'step', trainingSeconds: 'seconds of training' };
const PLOTTED: FigureName[] = ['precisionAt1', 'precisionAt5', 'recall', 'massCaptured', 'epochSeconds'];
const CURVES: [Traced, string, against?: keyof typeof X_LABELS][] = [
  ['precisionAt1', 'validation P@1 against time', 'trainingSeconds'],
  ['precisionAt1', 'validation P@1 against steps', 'step'],
  ['loss', 'loss on the active set'],
  ['recall', 'retrieval recall'],
  ['massCaptured', 'mass captured'],
  ['bucketSkew', 'bucket skew'],
  ['drift', 'drift'],
  ['neverRetrieved', 'hidden neurons never retrieved'],
];

function withPoints(plots: Plot[]): Plot[] {
  return plots.filter(({ series }) => series.some(({ points }) => points.length > 0));
}

/** Each figure against the axis with the most values, and a series for each combination of the other axes. */
export function figurePlots({ axes, cells }: Grid, summaryOf: SummaryOf): Plot[] {
  const most = Math.max(...axes.map(({ values }) => values.length));
  const across = axes.findLastIndex(({ values }) => values.length === most);
  const { name: xLabel, values } = axes[across] ?? { name: '', values: [describeSettings(cells[0].settings)] };
  const lines = new Map<string, { x: number; summary: Summary }[]>();
  for (const { places, settings } of cells) {
    const name = axes
      .flatMap((axis, at) => (at === across ? [] : `${axis.name} ${showSetting(axis.values[places[at]])}`))
      .join(', ');
    lines.set(name, [...(lines.get(name) ?? []), { x: places[across] ?? 0, summary: summaryOf(settings) }]);
  }
  return withPoints(
    PLOTTED.map((figure) => ({
      title: FIGURES[figure].title,
      xLabel,
      categories: values.map(showSetting),
      joined: values.every((value) => typeof value === 'number'),
      series: [...lines].map(([name, line]) => ({
        name,
        points: line.flatMap(({ x, summary: { figures } }) => (figures[figure] ? { x, ...figures[figure] } : [])),
      })),
    })),
  );
}

/** The seeds' records of one step make one point, at their mean on the x axis. */
export function curveOf({ results }: Summary, name: Traced, against: Traced): Plot['series'][number]['points'] {
  const byStep = new Map<number, [x: number, y: number][]>();
  for (const { step, [against]: x, [name]: y } of results.flatMap(({ trace }) => trace)) {
    if (typeof x === 'number' && typeof y === 'number') byStep.set(step, [...(byStep.get(step) ?? []), [x, y]]);
  }
  return [...byStep.values()]
    .map((pairs) => ({ x: spreadOf(pairs.map(([x]) => x))!.mean, ...spreadOf(pairs.map(([, y]) => y))! }))
    .sort((a, b) => a.x - b.x);
}

/** The traces, with a series for each setting. */
export function tracePlots(grid: Grid, summaryOf: SummaryOf): Plot[] {
  const names = grid.axes.map(({ name }) => name),
    summaries = distinctSettings([grid]).map(summaryOf);
  return withPoints(
    CURVES.map(([traced, title, against = 'epoch']) => ({
      title,
      xLabel: X_LABELS[against],
      joined: true,
      series: summaries.map((summary) => ({
        name: describeSettings(summary.settings, names),
        points: curveOf(summary, traced, against),
      })),
    })),
  );
}
