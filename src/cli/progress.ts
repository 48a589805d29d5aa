import type { FitProgress } from '../classifier/fit-options.js';
import { tell } from './output.js';
import { duration, grouped } from './wording.js';

const MILLISECONDS_BETWEEN_PLAIN_LINES = 30_000;
/** The weight of the newest figure in the running means, which keep the display from flickering. */
const NEWEST_WEIGHT = 0.2;

/** Shows training on standard error: a line for each epoch, and on a terminal a bar below them. */
export class ProgressDisplay {
  private phase: FitProgress['phase'] = 'train';
  private rate = 0;
  private loss = 0;
  private lastLineAt = performance.now();

  /** @param knowsEpochs - false where training stops by itself, so that only this epoch's time left is known. */
  private constructor(
    private readonly knowsEpochs: boolean,
    private readonly bar?: import('cli-progress').SingleBar,
  ) {}

  static async create(knowsEpochs: boolean): Promise<ProgressDisplay> {
    if (!process.stderr.isTTY || process.env.TERM === 'dumb') return new ProgressDisplay(knowsEpochs);
    const { SingleBar, Presets } = (await import('cli-progress')).default;
    // With linewrap, it cuts the line to fit, and leaves the terminal's modes alone: a killed run could not restore them.
    const style = { format: '{bar} {status}', barsize: 16, clearOnComplete: true, linewrap: true };
    return new ProgressDisplay(knowsEpochs, new SingleBar(style, Presets.shades_classic));
  }

  update(progress: FitProgress): void {
    const { phase, epoch, ended, rows, rowsDone } = progress;
    if (phase === 'tune') {
      if (this.phase === 'train') this.line('tuning prediction');
      this.phase = phase;
      return;
    }
    if (phase !== this.phase) this.line('training again, with the held-out rows too');
    this.phase = phase;
    const weight = this.rate === 0 ? 1 : NEWEST_WEIGHT;
    this.rate += weight * (progress.rowsPerSecond - this.rate);
    this.loss += weight * (progress.loss - this.loss);

    if (ended) {
      const validation = ended.validation ? `, validation P@1 ${ended.validation.precisionAt1.toFixed(4)}` : '';
      this.line(`epoch ${epoch}: loss ${ended.loss.toFixed(3)}${validation}, ${grouped(this.rate)} rows/s`);
    } else if (this.bar?.isActive) this.bar.update(rowsDone, { status: this.statusOf(progress) });
    else if (this.bar) this.bar.start(rows, rowsDone, { status: this.statusOf(progress) });
    else if (performance.now() - this.lastLineAt > MILLISECONDS_BETWEEN_PLAIN_LINES) {
      this.line(`${Math.floor((100 * rowsDone) / rows)}% of ${this.statusOf(progress)}`);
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

  private statusOf({ phase, epoch, epochs, rows, rowsDone }: FitProgress): string {
    const knowsEnd = this.knowsEpochs || phase === 'refit';
    const left = duration((rows - rowsDone + (knowsEnd ? (epochs - epoch) * rows : 0)) / this.rate);
    const figures = `loss ${this.loss.toFixed(3)}, ${grouped(this.rate)} rows/s, ${left} left`;
    return knowsEnd ? `epoch ${epoch}/${epochs}: ${figures}` : `epoch ${epoch}: ${figures} in it`;
  }
}
