import type { TrainingProgress } from '../../training/loop.js';
import type { FitProgress } from './fit-options.js';
import type { Schedule } from './schedule.js';

/** What follows the last epoch takes about as long as this many epochs. */
const FINISHING_EPOCHS = 0.7;

/** Reports a run's progress to the caller, with an estimate of the time left. */
export class ProgressReporter {
  private last?: TrainingProgress;
  private first?: { time: number; epochs: number };
  private epochSeconds = 0;
  private endsAt = 0;

  constructor(
    private readonly schedule: Schedule,
    private readonly onProgress?: (progress: FitProgress) => void,
  ) {}

  training(phase: 'train' | 'refit', progress: TrainingProgress): void {
    const { epoch, rows, rowsDone, rowsPerSecond } = progress;
    const now = performance.now() / 1000;
    const done = epoch - 1 + rowsDone / rows;
    const first = (this.first ??= { time: now, epochs: done });
    // The first stretch is slow, as the kernels warm up.
    if (phase === 'train')
      this.epochSeconds = done > first.epochs ? (now - first.time) / (done - first.epochs) : rows / rowsPerSecond;
    const likely = Math.max(epoch, this.schedule.likelyEpochs);
    const left =
      phase === 'refit'
        ? progress.epochs - done
        : likely - done + FINISHING_EPOCHS + (this.schedule.refits ? likely : 0);
    this.endsAt = now + left * this.epochSeconds;
    this.last = progress;
    this.onProgress?.({ phase, ...progress, secondsLeft: left * this.epochSeconds });
  }

  tuning({ epochs, epochRows: rows }: { epochs: number; epochRows: number }): void {
    const now = performance.now() / 1000;
    const refitEpochs = this.schedule.refits ? epochs : 0;
    this.endsAt = Math.min(this.endsAt, now + (FINISHING_EPOCHS + refitEpochs) * this.epochSeconds);
    const secondsLeft = Math.max(0, this.endsAt - now);
    this.onProgress?.({
      phase: 'tune',
      epoch: epochs,
      epochs,
      rowsDone: rows,
      rows,
      loss: this.last?.loss ?? 0,
      rowsPerSecond: 0,
      secondsLeft,
    });
  }
}
