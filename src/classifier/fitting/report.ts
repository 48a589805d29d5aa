import type { Phase } from '../../layers/phase-timer.js';
import type { EpochRecord, Trainer } from '../../training/trainer.js';
import type { Run } from './run.js';

/** What one call of `fit` did. None of it is stored in the model. */
export interface FitReport {
  /** Those trained on. */
  rows: number;
  /** Rows without a label or without a feature. */
  skippedRows: number;
  features: number;
  labels: number;
  hidden: number;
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
}

export type TrainingReport = Omit<FitReport, 'seconds'>;

/** @param stepsBefore - those of a checkpoint, which took none of this run's time. */
export function reportOn({ data: { shape, dataset }, stack }: Run, trainer: Trainer, stepsBefore: number): TrainingReport {
  const { position, settings, learner } = trainer;
  const phaseSeconds = { ...learner.output.timer.seconds }, epochRows = settings.training.rows.length;
  const seconds = Object.values(phaseSeconds).reduce((sum, part) => sum + part) - phaseSeconds.validate;
  return {
    rows: shape.rows,
    skippedRows: dataset.rows.labelStarts.length - 1 - shape.rows,
    features: shape.features,
    labels: shape.labels,
    hidden: stack.width,
    epochs: position.history.length,
    sampler: stack.sampling?.sampler.name ?? 'dense',
    activeNeurons: position.activeSum / Math.max(1, position.step),
    epochSeconds: seconds / Math.max(1, position.step - stepsBefore) * Math.ceil(epochRows / settings.batchRows),
    epochRows,
    phaseSeconds,
    history: position.history,
  };
}
