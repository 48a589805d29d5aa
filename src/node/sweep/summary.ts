// What the seeds of one setting have in common, and how much they differ.
import type { TraceRecord } from '../../training/trace.js';
import type { Journal, RunResult } from './journal.js';
import type { Run } from './plan.js';
import type { Settings } from './settings.js';

export interface Spread {
  mean: number;
  /** The sample standard deviation; null for a single value. */
  deviation: number | null;
}

export function spreadOf(values: readonly number[]): Spread | null {
  if (values.length === 0) return null;
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return { mean, deviation: values.length > 1 ? Math.sqrt(squares / (values.length - 1)) : null };
}

export function showSpread(spread: Spread | null, digits: number): string {
  if (!spread) return '–';
  return spread.mean.toFixed(digits) + (spread.deviation === null ? '' : ` ± ${spread.deviation.toFixed(digits)}`);
}

export type Traced = Exclude<keyof TraceRecord, 'seconds'>;

const lastEpochMean =
  (name: Traced) =>
  ({ trace, report }: RunResult): number | undefined =>
    spreadOf(trace.filter(({ epoch }) => epoch > report.epochs - 1).flatMap((record) => record[name] ?? []))?.mean;

export const FIGURES = {
  precisionAt1: { title: 'P@1', digits: 4, of: ({ metrics }) => metrics.precision[1] },
  precisionAt3: { title: 'P@3', digits: 4, of: ({ metrics }) => metrics.precision[3] },
  precisionAt5: { title: 'P@5', digits: 4, of: ({ metrics }) => metrics.precision[5] },
  ndcgAt5: { title: 'nDCG@5', digits: 4, of: ({ metrics }) => metrics.ndcg[5] },
  recall: { title: 'retrieval recall', digits: 3, of: lastEpochMean('recall') },
  massCaptured: { title: 'mass captured', digits: 3, of: lastEpochMean('massCaptured') },
  activeNeurons: { title: 'active neurons', digits: 0, of: ({ report }) => report.activeNeurons },
  epochs: { title: 'epochs', digits: 1, of: ({ report }) => report.epochs },
  epochSeconds: { title: 'seconds an epoch', digits: 3, of: ({ report }) => report.epochSeconds },
} satisfies Record<string, { title: string; digits: number; of(result: RunResult): number | undefined }>;

export type FigureName = keyof typeof FIGURES;

export interface Summary {
  settings: Settings;
  /** One for each seed that has finished. */
  results: RunResult[];
  failures: { seed: number; error: string }[];
  figures: Record<FigureName, Spread | null>;
}

/** Returns a function that gives the summary of any of the sweep's settings. */
export function summarize(runs: readonly Run[], journal: Journal): (settings: Settings) => Summary {
  const bySettings = new Map<string, Run[]>();
  for (const run of runs) {
    const key = JSON.stringify(run.settings);
    bySettings.set(key, [...(bySettings.get(key) ?? []), run]);
  }
  return (settings) => {
    const outcomes = bySettings
      .get(JSON.stringify(settings))!
      .map((run) => ({ ...journal.outcomeOf(run), seed: run.seed }));
    const results = outcomes.flatMap(({ result }) => result ?? []);
    const failures = outcomes.flatMap(({ seed, error }) => (error === undefined ? [] : { seed, error }));
    const figures = Object.entries(FIGURES).map(([name, { of }]) => [
      name,
      spreadOf(results.flatMap((result) => of(result) ?? [])),
    ]);
    return { settings, results, failures, figures: Object.fromEntries(figures) };
  };
}
