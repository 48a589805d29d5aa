import type { BranchLayer } from '../../layers/branch.js';
import type { Phase } from '../../layers/phase-timer.js';
import type { MetricsTally } from '../../training/metrics.js';
import type { EpochRecord, Trainer } from '../../training/trainer.js';
import type { Validation } from '../../training/validation.js';
import { unlabelledRows } from './calibration/fit-gate.js';
import type { Run } from './run.js';
import type { RepeatReport } from './choose-rows.js';

/** What one call of `fit` did. None of it is stored in the model. */
export interface FitReport {
  /** The rows that were trained on. */
  rows: number;
  /** Rows without a label or without a feature. */
  skippedRows: number;
  /** Copies among the rows, and in an update those that the model had learnt already. */
  repeats: RepeatReport;
  features: number;
  labels: number;
  hidden: number;
  /** Absent in a linear model. */
  layers?: readonly BranchLayer[];
  epochs: number;
  sampler: string;
  /** The mean output neurons that a row computed. */
  activeNeurons: number;
  seconds: number;
  /** The mean of one pass over `epochRows` rows, rehashing included and validation not. */
  epochSeconds: number;
  epochRows: number;
  phaseSeconds: Record<Phase, number>;
  history: EpochRecord[];
  /** Of the network with its links, on the validation rows, before any of them was learnt. */
  validation?: Validation & { rows: number };
}

export type TrainingReport = Omit<FitReport, 'seconds'>;

/** @param stepsBefore - those of a checkpoint, which took none of this run's time. */
export function reportOn(
  { data: { shape, dataset, usableCount, repeats }, stack }: Run,
  trainer: Trainer,
  stepsBefore: number,
): TrainingReport {
  const { position, settings, learner } = trainer;
  const phaseSeconds = { ...learner.output.timer.seconds },
    epochRows = settings.training.rows.length;
  const seconds = learner.output.timer.trainingSeconds;
  return {
    rows: usableCount,
    skippedRows: dataset.rows.labelStarts.length - 1 - usableCount,
    repeats,
    features: shape.features,
    labels: shape.labels,
    hidden: stack.width,
    ...(stack.branch && { layers: stack.branch }),
    epochs: position.history.length,
    sampler: stack.sampling?.sampler.name ?? 'dense',
    activeNeurons: position.activeSum / Math.max(1, position.step),
    epochSeconds: (seconds / Math.max(1, position.step - stepsBefore)) * Math.ceil(epochRows / settings.batchRows),
    epochRows,
    phaseSeconds,
    history: trainer.history,
  };
}

/** @param tally - the finished model's answers to the validation rows. If empty, the last epoch's figures are used. */
export function finishReport(
  { options, data }: Run,
  report: TrainingReport,
  { metrics }: MetricsTally,
  started: number,
): FitReport {
  const ranked =
    metrics.rows > 0
      ? { precisionAt1: metrics.precision[1], ndcgAt5: metrics.ndcg[5] }
      : report.history.at(-1)?.validation;
  return {
    ...report,
    skippedRows: report.skippedRows - (options.learnUnlabelled ? unlabelledRows(data.dataset).length : 0),
    validation: ranked && { ...ranked, rows: metrics.rows || data.validation!.rows.length },
    seconds: (performance.now() - started) / 1000,
  };
}
