import type { FitProgress } from '../classifier/fitting/fit-options.js';
import { tell } from './output.js';
import { duration, grouped } from './wording.js';

const MILLISECONDS_BETWEEN_PLAIN_LINES = 30_000;
/** The weight of the newest figure in the running mean of the loss, which keeps the display from flickering. */
const NEWEST_WEIGHT = 0.2;
/** Training starts slowly, so its estimate shows only after this long, or after a tenth of the time that it names. */
const SECONDS_TO_SETTLE = 10;
/** The part of the bar that reading fills. The rest of the run cannot be told from it. */
const READING_SHARE = 0.05;
const BAR_STEPS = 1000;

/** Shows a run on standard error: a line for each epoch, and on a terminal one bar for the whole command below them. */
export class ProgressDisplay {
  private phase: FitProgress['phase'] = 'train';
  /** Of the current epoch. */
  private timed = { rows: 0, seconds: 0 };
  private rowsDone?: number;
  private loss?: number;
  private trainingSince?: number;
  private share = 0;
  private readonly startedAt = performance.now();
  private lastLineAt = performance.now();

  /** @param knowsEpochs - false where training stops by itself. */
  private constructor(
    private readonly knowsEpochs: boolean,
    private readonly bar?: import('cli-progress').SingleBar,
  ) {}

  static async create(knowsEpochs: boolean): Promise<ProgressDisplay> {
    if (!process.stderr.isTTY || process.env.TERM === 'dumb') return new ProgressDisplay(knowsEpochs);
    const { SingleBar, Presets } = (await import('cli-progress')).default;
    // `linewrap` cuts the line to fit without changing the terminal's modes, which a killed run could not restore.
    const style = { format: '{bar} {status}', barsize: 16, clearOnComplete: true, linewrap: true };
    return new ProgressDisplay(knowsEpochs, new SingleBar(style, Presets.shades_classic));
  }

  /** @param share - of the files' bytes; undefined for a pipe. */
  reading(share?: number): void {
    if (share === undefined) return this.show('reading');
    this.share = READING_SHARE * share;
    this.show(share < 1 ? `reading ${Math.floor(100 * share)}%` : 'choosing features');
  }

  update(progress: FitProgress): void {
    const { phase, epoch, epochs, ended, secondsLeft } = progress;
    if (phase === 'tune') {
      if (this.phase === 'train') this.line('tuning prediction');
      this.phase = phase;
      return this.show(progress.stage ?? 'tuning', secondsLeft);
    }
    if (phase !== this.phase) this.line('training again, with the held-out rows too');
    this.phase = phase;
    const loss = this.loss ?? progress.loss;
    this.loss = loss + NEWEST_WEIGHT * (progress.loss - loss);
    const speed = `${grouped(this.meanRate(progress))} rows/s`;
    const trained = this.elapsed - (this.trainingSince ??= this.elapsed);
    const hasSettled = trained >= Math.min(SECONDS_TO_SETTLE, (secondsLeft ?? 0) / 10);
    if (ended) {
      const validation = ended.validation ? `, validation P@1 ${ended.validation.precisionAt1.toFixed(4)}` : '';
      this.line(`epoch ${epoch}: loss ${ended.loss.toFixed(3)}${validation}, ${speed}`);
    } else {
      const outOf = this.knowsEpochs || phase === 'refit' ? `/${epochs}` : '';
      this.show(`epoch ${epoch}${outOf}: loss ${this.loss.toFixed(3)}, ${speed}`, hasSettled ? secondsLeft : undefined);
    }
  }

  /** Prints a line where the bar was. The next update brings the bar back. */
  line(message: string): void {
    this.stop();
    tell(message);
    this.lastLineAt = performance.now();
  }

  stop(): void {
    if (this.bar?.isActive) this.bar.stop();
  }

  private get elapsed(): number {
    return (performance.now() - this.startedAt) / 1000;
  }

  /** Over the epoch so far. */
  private meanRate({ rowsDone, rowsPerSecond, ended }: FitProgress): number {
    const { timed } = this;
    // A resumed run starts within an epoch, so the first report's rows are not known.
    const rows = rowsDone - (this.rowsDone ?? rowsDone);
    timed.rows += rows;
    timed.seconds += rows / rowsPerSecond;
    this.rowsDone = ended ? 0 : rowsDone;
    if (ended) this.timed = { rows: 0, seconds: 0 };
    return timed.rows > 0 ? timed.rows / timed.seconds : rowsPerSecond;
  }

  private show(doing: string, secondsLeft?: number): void {
    const { bar, elapsed } = this;
    // The estimate may grow, but the bar never moves back.
    if (secondsLeft !== undefined) this.share = Math.max(this.share, Math.min(0.99, elapsed / (elapsed + secondsLeft)));
    const status = secondsLeft === undefined ? doing : `${doing}, about ${duration(Math.max(1, secondsLeft))} left`;
    if (bar?.isActive) bar.update(BAR_STEPS * this.share, { status });
    else if (bar) bar.start(BAR_STEPS, BAR_STEPS * this.share, { status });
    else if (performance.now() - this.lastLineAt > MILLISECONDS_BETWEEN_PLAIN_LINES)
      this.line(`${Math.floor(100 * this.share)}%: ${status}`);
  }
}
