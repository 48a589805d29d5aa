import { statSync } from 'node:fs';
import type { Classifier } from '../classifier/classifier.js';
import { show } from '../data/row.js';
import { print, warn } from './output.js';
import type { TrainFlags } from './train-flags.js';
import { counted, duration, grouped, size } from './wording.js';
import type { FitReport } from '../classifier/fitting/report.js';

const LABELS_SHOWN = 3;

/** A glance at them shows whether the right column was read. */
function commonestLabels({ model: { labels, labelCounts } }: Classifier): { label: string; rows: number }[] {
  let best: number[] = [];
  labelCounts.forEach((rows, id) => {
    if (best.length === LABELS_SHOWN && rows <= labelCounts[best[LABELS_SHOWN - 1]]) return;
    best = [...best, id].sort((a, b) => labelCounts[b] - labelCounts[a]).slice(0, LABELS_SHOWN);
  });
  return best.map((id) => ({ label: labels.at(id), rows: labelCounts[id] }));
}

function repeatLines({ repeats: { copies, disagreeing, recurs, nearCopyShare, known } }: FitReport): string[] {
  const lines: string[] = [];
  const treatment = recurs ? 'Inputs recur by nature here, so each time counts' : 'Copies are learnt once';
  if (copies > 0)
    lines.push(
      `Repeats of an earlier row: ${grouped(copies)}, ${grouped(disagreeing)} with other labels. ${treatment}.`,
    );
  if (nearCopyShare >= 0.01)
    lines.push(`About ${Math.round(100 * nearCopyShare)}% of the rows have near copies, which were held out together.`);
  if (known > 0) lines.push(`The model had already learnt ${counted(known, 'row')}.`);
  return lines;
}

export async function printSummary(
  classifier: Classifier,
  threads: number | undefined,
  flags: TrainFlags,
): Promise<void> {
  const report = classifier.report!;
  const { rows, skippedRows, features, labels, hidden, epochs, activeNeurons, sampler, validation } = report;
  const bytes = statSync(flags.out).size;
  const commonest = commonestLabels(classifier);
  if (skippedRows > 0) warn(`skipped ${counted(skippedRows, 'row')} without a label, a feature or any weight`);
  if (flags.json) return print(`${JSON.stringify({ ...report, commonestLabels: commonest, threads, bytes })}\n`);
  const neurons =
    sampler === 'dense' ? 'every label computed (dense)' : `${grouped(activeNeurons)} labels computed a row`;
  const examples = commonest.map(({ label, rows: count }) => `${show(label)} (${grouped(count)})`).join(', ');
  const shape = `${counted(features, 'feature')}, width ${hidden}, ${counted(labels, 'label')}`;
  const lines = [
    `Trained on ${counted(rows, 'row')} in ${duration(process.uptime())}: ${counted(epochs, 'epoch')}, ${neurons}.`,
    validation
      ? `Validation P@1 ${validation.precisionAt1.toFixed(4)}, on ${counted(validation.rows, 'row')}.`
      : `No validation P@1: it takes more ${flags.from === undefined ? '' : 'new '}rows, or --valid.`,
    ...repeatLines(report),
    `${counted(labels, 'label')}; the commonest: ${examples}.`,
    `Wrote ${flags.out} (${size(bytes)}): ${shape}.`,
  ];
  return print(`${lines.join('\n')}\n`);
}
