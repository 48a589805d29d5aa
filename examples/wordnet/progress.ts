import { SingleBar } from 'cli-progress';
import type { FitProgress } from 'lshnet';

/** A bar on a terminal, and a line every few seconds elsewhere. */
export function trainingBar(): { update(progress: FitProgress): void; stop(): void } {
  const bar = new SingleBar({ format: '  {bar} {percentage}%  {status}', barsize: 24, noTTYOutput: true, notTTYSchedule: 10_000 });
  bar.start(1, 0, { status: 'starting' });
  return {
    update({ phase, epoch, rowsDone, rows, loss, rowsPerSecond }) {
      const learning = `epoch ${epoch}, loss ${loss.toFixed(2)}, ${Math.round(rowsPerSecond)} rows/s`;
      bar.update(rowsDone / rows, { status: phase === 'tune' ? 'tuning the tables' : learning });
    },
    stop: () => bar.stop(),
  };
}
