import { traceStep } from '../training/trace.js';
import type { Trainer } from '../training/trainer.js';
import type { FitOptions, FitProgress } from './fit-options.js';

const MILLISECONDS_BETWEEN_PAUSES = 100;
const TRACES_AN_EPOCH = 8;

/** Lets timers, signals and the page have their turn. */
export function pause(): Promise<void> {
  return new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
}

/** Runs a trainer to its end, pausing often to report, to save checkpoints and to notice an abort. */
export async function runTrainer(
  trainer: Trainer, phase: FitProgress['phase'], { signal, onProgress, onTrace, checkpoint }: FitOptions, save?: () => void | Promise<void>,
): Promise<void> {
  const { position, settings: { epochs, batchRows, training } } = trainer, rows = training.rows.length;
  const stepsBetweenTraces = Math.ceil(rows / batchRows / TRACES_AN_EPOCH);
  const runStarted = performance.now();
  let savedAt = runStarted;
  while (!position.stopped) {
    const started = performance.now(), epoch = position.history.length + 1, rowsBefore = position.rowsDone;
    const validatingBefore = trainer.stack.timer.seconds.validate;
    let steps = 0, lossSum = 0;
    do {
      if (onTrace && phase === 'train' && (position.step + 1) % stepsBetweenTraces === 0) {
        const record = traceStep(trainer.stack, epoch - 1 + Math.min(1, (position.rowsDone + batchRows) / rows), () => trainer.advance());
        onTrace(record);
        lossSum += record.loss;
      } else lossSum += trainer.advance();
      steps++;
    } while (position.history.length < epoch && performance.now() - started < MILLISECONDS_BETWEEN_PAUSES);
    const ended = position.history.at(epoch - 1), rowsDone = ended ? rows : position.rowsDone;
    const seconds = (performance.now() - started) / 1000 - (trainer.stack.timer.seconds.validate - validatingBefore);
    onProgress?.({ phase, epoch, epochs, rowsDone, rows, loss: lossSum / steps, rowsPerSecond: (rowsDone - rowsBefore) / Math.max(1e-4, seconds), ended });
    await pause();
    // What follows the last step saves nothing, so a run that has taken long enough to save at all does so there too.
    const since = position.stopped ? runStarted : savedAt;
    if (save && (signal?.aborted || performance.now() - since >= 1000 * (checkpoint?.everySeconds ?? 60))) {
      await save();
      savedAt = performance.now();
    }
    signal?.throwIfAborted();
  }
}
