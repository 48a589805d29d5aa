// One page on how a model does on labelled rows.
import type { Classifier, EvaluateOptions } from '../../classifier/classifier.js';
import type { Evaluation, LabelFigures } from '../../classifier/evaluation/evaluator.js';
import { buildDataset, type Dataset } from '../../data/dataset.js';
import type { Row } from '../../data/row.js';
import { ConfusionTally } from './confusion-tally.js';
import { renderGlossary } from './glossary.js';
import { element, renderPage, renderPlots } from './page.js';
import type { Plot } from './plot.js';
import { excerptOf } from './quoted-rows.js';
import { MIN_PROBABILITY, ProbabilityTally } from './probability-tally.js';

const MAX_LISTED = 20;
/** The fewest training rows of each band of labels. */
const BAND_STARTS = [0, 1, 3, 10, 30, 100, 300, 1000, 10_000];

const STYLE = `
.headline { display: flex; flex-wrap: wrap; gap: 0.6em; margin: 1em 0; }
.headline div { background: var(--tint); border-radius: 6px; padding: 0.4em 0.9em; }
.headline dt { font-size: 13px; }
.headline dd { margin: 0; font-size: 20px; font-variant-numeric: tabular-nums; }
.figures :is(th, td).text { text-align: left; white-space: normal; overflow-wrap: anywhere; }
.figures .text { min-width: 9em; unicode-bidi: plaintext; }
.glossary dt { font-weight: 600; margin-top: 0.5em; }
.glossary dd { margin: 0; }
@media (max-width: 700px) {
  .figures :is(th, td) { padding: 4px 6px; }
  .cards :is(table, tbody) { display: block; }
  .cards tr { display: flex; flex-wrap: wrap; gap: 0 1em; padding: 0.5em 0; border-bottom: 1px solid var(--line); }
  .cards tr:first-child { display: none; }
  .cards td { padding: 0; border: 0; }
  .cards td::before { content: attr(data-column) ': '; color: var(--soft); font-weight: 400; }
  .cards td.text { flex-basis: 100%; }
  .cards td:first-child { font-weight: 600; }
}`;

const TO_GLOSSARY = '<p>All run from 0 to 1. <a href="#measures">What the measures mean</a></p>';

export { QuotedRows } from './quoted-rows.js';

export interface TestedRows {
  title: string;
  dataset: Dataset;
  /** What to show of a row, by its place in the dataset. */
  describeRow(row: number): string;
  /** The row itself, to explain its answer. */
  rowAt?(row: number): Row | undefined;
}

const grouped = (count: number): string => Math.round(count).toLocaleString('en');
const share = (value: number): string => value.toFixed(3);
const pointAt = (x: number, mean: number): Plot['series'][0]['points'][0] => ({ x, mean, deviation: null });

/** @param textColumns - the indices of columns of words. With any, a narrow screen shows each row as a card. */
function renderTable(head: string[], rows: string[][], textColumns: number[] = []): string {
  const lines = [head, ...rows].map((cells, line) =>
    cells
      .map((cell, at) => element(line ? 'td' : 'th', cell, textColumns.includes(at) ? 'text' : '', head[at]))
      .join(''),
  );
  const classes = textColumns.length > 0 ? 'figures cards' : 'figures';
  return `<div class="${classes}"><table><tr>${lines.join('</tr>\n<tr>')}</tr></table></div>`;
}

function renderHeadline(
  { precision, recall, ndcg, psp, microF1, macroF1 }: Evaluation,
  survey: ProbabilityTally,
): string {
  const ks = Object.keys(precision).map(Number);
  const figures = {
    [`P@${ks[0]}`]: precision[ks[0]],
    'micro-F1': microF1!,
    'macro-F1': macroF1!,
    'calibration error': survey.calibrationError,
  };
  const cards = Object.entries(figures).map(
    ([name, value]) => `<div>${element('dt', name)}${element('dd', share(value))}</div>`,
  );
  const rows = ks.map((k) => [String(k), ...[precision, recall, ndcg, psp].map((byK) => share(byK[k]))]);
  const table = renderTable(['top k', 'precision', 'recall', 'nDCG', 'PSP'], rows);
  return `<dl class="headline">${cards.join('')}</dl>${table}${TO_GLOSSARY}`;
}

function totalsOf(labels: readonly LabelFigures[]): { rows: number; precision?: number; recall?: number } {
  const sumOf = (name: 'rows' | 'decided' | 'right'): number => labels.reduce((sum, label) => sum + label[name], 0);
  const [rows, decided, right] = [sumOf('rows'), sumOf('decided'), sumOf('right')];
  return { rows, precision: decided > 0 ? right / decided : undefined, recall: rows > 0 ? right / rows : undefined };
}

function renderProbabilities(survey: ProbabilityTally, labels: readonly LabelFigures[], threshold: number): string {
  const { precision = 0, recall = 0 } = totalsOf(labels);
  const { tradeOff, calibration } = survey;
  // The plot takes one precision for each recall, so keep the highest.
  const curve = tradeOff.filter((point, place) => point.recall !== tradeOff[place - 1]?.recall);
  const plots: Plot[] = [
    {
      title: 'Precision against recall',
      xLabel: 'recall',
      yLabel: 'precision',
      joined: true,
      showsShares: true,
      series: [
        { name: 'by least probability', points: curve.map((point) => pointAt(point.recall, point.precision)) },
        { name: `decided, at ${threshold.toFixed(2)}`, points: [pointAt(recall, precision)] },
      ],
    },
    {
      title: 'Calibration',
      xLabel: 'probability given',
      yLabel: 'share that was right',
      joined: true,
      showsShares: true,
      series: [
        { name: 'this model', points: calibration.map(({ predicted, right }) => pointAt(predicted, right)) },
        { name: 'perfect', points: [pointAt(0, 0), pointAt(1, 1)] },
      ],
    },
  ];
  const stops = [0.9, 0.7, 0.5, 0.3, 0.1].flatMap((least) => {
    const point = tradeOff.findLast(({ threshold: own }) => own >= least);
    return point ? [[String(least), share(point.precision), share(point.recall)]] : [];
  });
  return [
    element('h2', 'Probabilities'),
    element(
      'p',
      `Over all answers with a probability of at least ${MIN_PROBABILITY}. ` +
        'A higher least probability (--min-probability) trades recall for precision. ' +
        'A well calibrated model lies on the diagonal: of its answers at 0.8, eight in ten are right.',
    ),
    renderPlots(plots),
    renderTable(['least probability', 'precision', 'recall'], stops),
  ].join('\n');
}

function renderFrequencies(labels: readonly LabelFigures[]): string {
  const bands = BAND_STARTS.flatMap((start, place) => {
    const end = BAND_STARTS[place + 1] ?? Infinity;
    const members = labels.filter(({ trainingRows }) => trainingRows >= start && trainingRows < end);
    const name =
      end === Infinity
        ? `${grouped(start)}+`
        : end === start + 1
          ? String(start)
          : `${grouped(start)}–${grouped(end - 1)}`;
    return members.length > 0 ? [{ name, labels: members.length, ...totalsOf(members) }] : [];
  });
  const series = (['precision', 'recall'] as const).map((name) => ({
    name,
    points: bands.flatMap((band, place) => (band[name] === undefined ? [] : [pointAt(place, band[name])])),
  }));
  const rows = bands.map((band) => [
    band.name,
    grouped(band.labels),
    grouped(band.rows),
    ...[band.precision, band.recall].map((value) => (value === undefined ? '–' : share(value))),
  ]);
  const plot = {
    title: 'Decisions, by how common the label was',
    xLabel: 'training rows of the label',
    categories: bands.map(({ name }) => name),
    joined: true,
    showsShares: true,
    series,
  };
  return [
    element('h2', 'Accuracy by label frequency'),
    renderPlots([plot]),
    renderTable(['training rows', 'labels', 'rows here', 'precision', 'recall'], rows),
  ].join('\n');
}

function renderWorstLabels(labels: readonly LabelFigures[], shown: (label: string) => string): string {
  const mistakesOf = ({ rows, decided, right }: LabelFigures): number => rows + decided - 2 * right;
  // By F1 alone, the list would be of labels that were missed in their one row.
  const badnessOf = (label: LabelFigures): number => mistakesOf(label) * (1 - label.f1);
  const worst = labels
    .filter(mistakesOf)
    .sort((a, b) => badnessOf(b) - badnessOf(a))
    .slice(0, MAX_LISTED);
  const rows = worst.map((label) => [
    shown(label.label),
    ...[label.trainingRows, label.rows, label.rows - label.right, label.decided - label.right].map(grouped),
    share(label.f1),
  ]);
  return [
    element('h2', 'The worst labels'),
    element(
      'p',
      worst.length > 0 ? 'Those with many mistakes and a low F1, by mistakes × (1 − F1).' : 'No decision was wrong.',
    ),
    worst.length > 0
      ? renderTable(['label', 'training rows', 'rows here', 'missed', 'wrongly given', 'F1'], rows, [0])
      : '',
  ].join('\n');
}

function describeMistakes({ wrongRows, unpairedRows }: ConfusionTally): string {
  if (wrongRows === 0) return 'No first answer was wrong.';
  const unpaired = ` Of those, ${grouped(unpairedRows)} are in no pair, as they have no label or got no answer.`;
  return (
    `Rows whose first answer was wrong: ${grouped(wrongRows)}.${unpairedRows > 0 ? unpaired : ''} ` +
    'Such a row counts once for each of its true labels. ' +
    'The example is the one where the model was surest, so its own label may be at fault. ' +
    'Beside it are the words or columns that gave its first answer, strongest first.'
  );
}

function renderConfusions(
  tally: ConfusionTally,
  tested: TestedRows,
  shown: (label: string) => string,
  reasonsFor: (row: number) => string,
): string {
  const rows = tally.confusions
    .slice(0, MAX_LISTED)
    .map(({ missed, given, rows: count, example }) => [
      shown(missed),
      shown(given),
      grouped(count),
      tested.describeRow(example),
      reasonsFor(example),
    ]);
  return [
    element('h2', 'The commonest confusions'),
    element('p', describeMistakes(tally)),
    rows.length > 0
      ? renderTable(['true label', 'first answer', 'rows', 'example', 'because of'], rows, [0, 1, 3, 4])
      : '',
  ].join('\n');
}

/** @param evaluation - of the same rows and options, with `perLabel`. */
export function renderTestReport(
  classifier: Classifier,
  tested: TestedRows,
  evaluation: Evaluation,
  { k = [1, 3, 5], perLabel, ...search }: EvaluateOptions,
): string {
  const { dataset } = tested;
  const { labelNames } = dataset;
  const { labelStarts, labelIds } = dataset.rows;
  const truthOf = (row: number): string[] =>
    Array.from(labelIds.subarray(labelStarts[row], labelStarts[row + 1]), (id) => labelNames[id]);
  const labels = evaluation.perLabel!;
  const names = new Map(labels.map(({ label, name }) => [label, name]));

  const survey = new ProbabilityTally();
  let row = 0;
  for (const answers of classifier.predictDataset(dataset, { ...search, minProbability: MIN_PROBABILITY }))
    survey.add(answers, truthOf(row++));

  // The same search as that of `evaluate`, so that the wrong rows are those of its P@1.
  const ranking = { ...search, top: Math.max(1, ...k) };
  const confusions = new ConfusionTally();
  row = 0;
  for (const [first] of classifier.predictDataset(dataset, ranking)) {
    confusions.add(row, first, truthOf(row++));
    if (first?.name !== undefined) names.set(first.label, first.name);
  }

  const reasonsFor = (example: number): string => {
    const whole = tested.rowAt?.(example);
    const because = whole && classifier.predict(whole, { ...ranking, explain: true })[0]?.because;
    return because?.map(({ feature }) => feature).join(', ') || '–';
  };
  const shown = (label: string): string => (names.get(label) === undefined ? label : `${names.get(label)} (${label})`);
  const unseen = labels.filter(({ trainingRows }) => trainingRows === 0).length;
  const introduction =
    `${grouped(evaluation.rows)} rows with ${grouped(labelNames.length)} labels` +
    (unseen > 0 ? `; ${grouped(unseen)} had no training row.` : '.');
  return renderPage(
    tested.title,
    [
      element('p', introduction),
      renderHeadline(evaluation, survey),
      renderProbabilities(survey, labels, classifier.decisionThreshold!),
      renderFrequencies(labels),
      renderWorstLabels(labels, shown),
      renderConfusions(confusions, tested, shown, reasonsFor),
      renderGlossary(),
    ],
    STYLE,
  );
}

/**
 * One HTML page on how a model does on these rows:
 * precision against recall, calibration, its worst labels and its confusions.
 * @example writeFileSync('report.html', testReport(classifier, rows));
 */
export function testReport(
  classifier: Classifier,
  rows: Iterable<Row>,
  options: EvaluateOptions & { title?: string } = {},
): string {
  const { title = 'Test report', ...asked } = options;
  // The rows are answered several times, and the lists may be generators.
  const others = { ...asked, only: asked.only && [...asked.only], exclude: asked.exclude && [...asked.exclude] };
  const all = [...rows];
  const dataset = buildDataset(all, classifier.textSettings);
  const evaluation = classifier.evaluate(dataset, { ...others, perLabel: true });
  return renderTestReport(
    classifier,
    { title, dataset, describeRow: (row) => `rows[${row}]: ${excerptOf(all[row])}`, rowAt: (row) => all[row] },
    evaluation,
    others,
  );
}
