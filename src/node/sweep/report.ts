import { basename } from 'node:path';
import { version } from '../../../package.json';
import { element, renderPage, renderPlots } from '../report/page.js';
import { distinctSettings, type Grid } from './grid.js';
import type { Journal } from './journal.js';
import type { Run } from './plan.js';
import { figurePlots, tracePlots } from './plots.js';
import { SETTING_NAMES, describeSettings, showSetting, type Settings } from './settings.js';
import { FIGURES, showSpread, summarize, type FigureName, type Summary } from './summary.js';
import { rowCountOf } from './sweep-data.js';
import type { Sweep } from './sweep-file.js';

const STYLE = `
.best { background: var(--tint); }
.failures { color: var(--error); }`;

function renderTable({ axes }: Grid, summaries: Summary[]): string {
  const names = Object.keys(FIGURES) as FigureName[];
  const best = Math.max(...summaries.map(({ figures }) => figures.precisionAt1?.mean ?? 0));
  const head = [...axes.map(({ name }) => name), 'seeds', ...names.map((name) => FIGURES[name].title)];
  const rows = summaries.map(({ settings, results, figures }) => {
    const cells = [
      ...axes.map(({ name }) => (settings[name] === undefined ? '–' : showSetting(settings[name]))),
      String(results.length),
      ...names.map((name) => showSpread(figures[name], FIGURES[name].digits)),
    ];
    const style = figures.precisionAt1?.mean === best ? ' class="best"' : '';
    return `<tr${style}>${cells.map((cell) => element('td', cell)).join('')}</tr>`;
  });
  const titles = head.map((title) => element('th', title)).join('');
  return `<div class="figures"><table><tr>${titles}</tr>\n${rows.join('\n')}</table></div>`;
}

function renderGrid(grid: Grid, summaryOf: (settings: Settings) => Summary): string {
  const varied = grid.axes.map(({ name }) => name),
    all = distinctSettings([grid]),
    summaries = all.map(summaryOf);
  const fixed = describeSettings(
    Object.assign({}, ...all),
    SETTING_NAMES.filter((name) => !varied.includes(name)),
  );
  const failures = summaries.flatMap(({ settings, failures: own }) =>
    own.map(({ seed, error }) =>
      element('li', `Failed: ${describeSettings(settings, varied)}, seed ${seed}: ${error}`),
    ),
  );
  return [
    element('h2', grid.title ?? (varied.join(' × ') || fixed)),
    element('p', `Other settings: ${fixed}.`),
    renderTable(grid, summaries),
    failures.length > 0 ? `<ul class="failures">${failures.join('\n')}</ul>` : '',
    renderPlots(figurePlots(grid, summaryOf)),
    element('h3', 'During training'),
    renderPlots(tracePlots(grid, summaryOf)),
  ].join('\n');
}

function renderIntroduction({ files, seeds }: Sweep, runs: readonly Run[], journal: Journal): string {
  const { train, score } = runs[0].data,
    outcomes = runs.map((run) => journal.outcomeOf(run));
  const done = outcomes.filter((outcome) => outcome?.result).length;
  const failed = outcomes.filter((outcome) => outcome?.error !== undefined).length;
  const scored = files.score ? `of ${basename(files.score)}` : 'held out from it';
  return [
    `${done} of ${runs.length} runs done${failed > 0 ? `, ${failed} failed` : ''}. Seeds: ${seeds.join(', ')}. ` +
      `Trained on ${rowCountOf(train)} rows of ${basename(files.train)} with ${train.labelNames.length} labels, ` +
      `and scored on ${rowCountOf(score)} rows ${scored}. lshnet ${version}.`,
    'Figures are means over the seeds; ± and the bars are one standard deviation. Retrieval recall is the share of a ' +
      'training row’s ten strongest wrong labels that was active, and mass captured is the active neurons’ share of ' +
      'the full softmax; the tables give both for the last epoch. A dash is a default, or does not apply. The best ' +
      'mean P@1 is shaded. Click a legend’s entry to hide its series.',
  ]
    .map((text) => element('p', text))
    .join('\n');
}

export function renderReport(sweep: Sweep, runs: readonly Run[], journal: Journal): string {
  const summaryOf = summarize(runs, journal);
  return renderPage(
    sweep.title,
    [renderIntroduction(sweep, runs, journal), ...sweep.grids.map((grid) => renderGrid(grid, summaryOf))],
    STYLE,
  );
}
