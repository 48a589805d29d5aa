import type { TrainingProgress } from '../../training/loop.js';
import type { FitProgress } from './fit-options.js';
import type { Course } from './schedule.js';

/** What follows the last epoch takes about as long as this many epochs. */
const FINISHING_EPOCHS = 0.7;

/** Tells a caller how a run goes, and guesses how long all the rest of it will take. */
export class ProgressTeller {
  private last?: TrainingProgress;
  private first?: { time: number; epochs: number };
  private epochSeconds = 0;
  private endsAt = 0;

  constructor(
    private readonly course: Course,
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
    const likely = Math.max(epoch, this.course.likelyEpochs);
    const left =
      phase === 'refit' ? progress.epochs - done : likely - done + FINISHING_EPOCHS + (this.course.refits ? likely : 0);
    this.endsAt = now + left * this.epochSeconds;
    this.last = progress;
    this.onProgress?.({ phase, ...progress, secondsLeft: left * this.epochSeconds });
  }

  tuning({ epochs, epochRows: rows }: { epochs: number; epochRows: number }): void {
    const now = performance.now() / 1000;
    const refitEpochs = this.course.refits ? epochs : 0;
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
