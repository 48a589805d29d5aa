import { pace, pause } from '../runtime/steps.js';
import { traceStep, type TraceRecord } from './trace.js';
import type { EpochRecord, Trainer } from './trainer.js';

export interface TrainingProgress {
  /** Counted from 1. */
  epoch: number;
  /** The most that there will be: training may stop sooner. */
  epochs: number;
  /** Of this epoch. */
  rowsDone: number;
  rows: number;
  /** The mean of the latest steps. */
  loss: number;
  rowsPerSecond: number;
  /** Present once for each epoch, as it ends. */
  ended?: EpochRecord;
}

export interface Watchers {
  signal?: AbortSignal;
  onProgress?: (progress: TrainingProgress) => void;
  onTrace?: (record: TraceRecord) => void;
  onEpoch?: (record: EpochRecord) => void | Promise<void>;
  checkpoint?: { save(): void | Promise<void>; everySeconds?: number };
}

const MILLISECONDS_BETWEEN_PAUSES = 30;
const TRACES_PER_EPOCH = 8;

/** Runs a trainer to its end, pausing often to report, to save checkpoints and to notice an abort. */
export async function runTrainer(
  trainer: Trainer,
  { signal, onProgress, onTrace, onEpoch, checkpoint }: Watchers,
): Promise<void> {
  const { timer } = trainer.learner.output;
  const { position } = trainer;
  const { epochs, batchRows, training } = trainer.settings;
  const rows = training.rows.length;
  const stepsBetweenTraces = Math.ceil(rows / batchRows / TRACES_PER_EPOCH);
  const runStarted = performance.now();
  let savedAt = runStarted;
  await pace(trainer.prepare(), checkpoint ? undefined : signal);
  while (!position.stopped) {
    const started = performance.now(),
      epoch = position.history.length + 1,
      rowsBefore = position.rowsDone;
    const validatingBefore = timer.seconds.validate;
    let [steps, lossSum] = [0, 0];
    let rowsDone: number;
    do {
      if (onTrace && (position.step + 1) % stepsBetweenTraces === 0) {
        const record = traceStep(trainer, epoch - 1 + Math.min(1, (position.rowsDone + batchRows) / rows));
        onTrace(record);
        lossSum += record.loss;
      } else lossSum += trainer.advance();
      steps++;
      rowsDone = position.rowsDone;
      const review = trainer.review();
      // A checkpoint cannot be taken halfway through a review.
      if (!review.next().done) await pace(review, checkpoint ? undefined : signal);
    } while (position.history.length < epoch && performance.now() - started < MILLISECONDS_BETWEEN_PAUSES);
    const ended = trainer.history.at(epoch - 1);
    const seconds = (performance.now() - started) / 1000 - (timer.seconds.validate - validatingBefore);
    onProgress?.({
      epoch,
      epochs,
      rowsDone,
      rows,
      loss: lossSum / steps,
      rowsPerSecond: (rowsDone - rowsBefore) / Math.max(1e-4, seconds),
      ended,
    });
    if (ended) await onEpoch?.(ended);
    await pause();
    // The stages after training save no checkpoints, so a long run saves one after its last step.
    const since = position.stopped ? runStarted : savedAt;
    if (checkpoint && (signal?.aborted || performance.now() - since >= 1000 * (checkpoint.everySeconds ?? 60))) {
      await checkpoint.save();
      savedAt = performance.now();
    }
    signal?.throwIfAborted();
  }
}
