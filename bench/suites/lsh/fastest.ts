import { timed } from '../../harness/timing.js';

/** The seconds of the fastest of several runs. */
export async function fastest(runs: number, work: () => unknown): Promise<number> {
  let best = Infinity;
  for (let run = 0; run < runs; run++) best = Math.min(best, (await timed(work)).seconds);
  return best;
}
