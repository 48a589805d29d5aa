import type { TrainingProgress } from '../../training/loop.js';
import type { FitProgress } from './fit-options.js';
import type { Schedule } from './schedule.js';

/** What follows the last epoch, in order, each with its usual share of that time. */
const STAGE_SHARES = {
  'counting links': 0.2,
  calibrating: 0.15,
  'tuning prediction': 0.3,
  'fitting probabilities': 0.1,
  'learning the held-out rows': 0.2,
  'assembling the model': 0.05,
};
export type Stage = keyof typeof STAGE_SHARES;

/** Together they take about as long as training on this many rows, for each row and for each label. */
const FINISHING_ROWS = { perRow: 0.3, perLabel: 1 };
/** That guess counts as much as having timed this share of the stages. */
const WEIGHT_OF_GUESS = 0.3;
/** A stage that runs late is taken to need this much of its time so far again. */
const OVERRUN = 0.5;

interface Mark {
  seconds: number;
  epochs: number;
}

/** Reports a run's progress to the caller, with an estimate of the time left. */
export class ProgressReporter {
  private last?: TrainingProgress;
  /** The start of training, and two later marks. Speed is measured from `older`, which leaves out the slow start. */
  private marks?: { first: Mark; older: Mark; newer: Mark };
  private epochSeconds = 0;
  private stage?: { name: Stage; startedAt: number };
  /** Of the stages that have ended. */
  private readonly timed = { seconds: 0, share: 0 };
  private hasRefitted = false;

  /** @param clock - in seconds */
  constructor(
    private readonly schedule: Schedule,
    private readonly onProgress?: (progress: FitProgress) => void,
    private readonly clock = (): number => performance.now() / 1000,
  ) {}

  training(phase: 'train' | 'refit', progress: TrainingProgress): void {
    const { epoch, rows, rowsDone } = progress;
    const done = epoch - 1 + rowsDone / rows;
    let secondsLeft = (progress.epochs - done) * this.epochSeconds;
    if (phase === 'train') {
      this.measureSpeed({ seconds: this.clock(), epochs: done }, progress);
      const likely = Math.max(done, Math.min(progress.epochs, Math.max(epoch, this.schedule.likelyEpochs)));
      secondsLeft = (likely - done) * this.epochSeconds + this.guessFinishing(rows) + this.refitSeconds(likely);
    } else {
      this.hasRefitted = true;
      if (this.stage) this.stage.startedAt = this.clock();
      secondsLeft += this.finishingLeft(rows);
    }
    this.last = progress;
    this.onProgress?.({ phase, ...progress, secondsLeft });
  }

  /** The next calls of `tuning` are about this stage. */
  enter(name: Stage): void {
    const { stage, timed } = this;
    const startedAt = this.clock();
    if (stage) {
      timed.seconds += startedAt - stage.startedAt;
      timed.share += STAGE_SHARES[stage.name];
    }
    this.stage = { name, startedAt };
  }

  tuning({ epochs, epochRows: rows }: { epochs: number; epochRows: number }): void {
    this.onProgress?.({
      phase: 'tune',
      stage: this.stage?.name,
      epoch: epochs,
      epochs,
      rowsDone: rows,
      rows,
      loss: this.last?.loss ?? 0,
      rowsPerSecond: 0,
      secondsLeft: this.finishingLeft(rows) + this.refitSeconds(epochs),
    });
  }

  /** Over the latest half to three quarters of the time so far. */
  private measureSpeed(now: Mark, { rows, rowsPerSecond }: TrainingProgress): void {
    // A second network starts from its first epoch again.
    if (!this.marks || now.epochs < this.marks.newer.epochs) this.marks = { first: now, older: now, newer: now };
    const { marks } = this;
    if (now.seconds - marks.first.seconds > 2 * (marks.newer.seconds - marks.first.seconds))
      [marks.older, marks.newer] = [marks.newer, now];
    const epochs = now.epochs - marks.older.epochs;
    this.epochSeconds = epochs > 0 ? (now.seconds - marks.older.seconds) / epochs : rows / rowsPerSecond;
  }

  private refitSeconds(epochs: number): number {
    return this.schedule.refits && !this.hasRefitted ? epochs * this.epochSeconds : 0;
  }

  private guessFinishing(rows: number): number {
    const { perRow, perLabel } = FINISHING_ROWS;
    return this.epochSeconds * (perRow + (perLabel * this.schedule.stack.outputs) / Math.max(1, rows));
  }

  private finishingLeft(rows: number): number {
    const { stage, timed } = this;
    const whole = (timed.seconds + WEIGHT_OF_GUESS * this.guessFinishing(rows)) / (timed.share + WEIGHT_OF_GUESS);
    if (!stage) return whole;
    const spent = this.clock() - stage.startedAt;
    const later = Object.values(STAGE_SHARES).slice(Object.keys(STAGE_SHARES).indexOf(stage.name) + 1);
    const ownLeft = Math.max(STAGE_SHARES[stage.name] * whole - spent, OVERRUN * spent);
    return ownLeft + whole * later.reduce((sum, share) => sum + share, 0);
  }
}
