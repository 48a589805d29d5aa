export interface Trial {
  active: number;
  seconds: number;
}

export const TIME_TOLERANCE = 0.05;
const MORE_TRIALS = 3;

/** Looks for the count of active neurons at which training takes `goal` seconds. It sees times, never scores. */
export async function matchTime<Result extends Trial>(
  goal: number,
  first: Result,
  mostActive: number,
  attempt: (active: number) => Promise<Result>,
): Promise<Result> {
  const error = ({ seconds }: Trial): number => Math.abs(seconds / goal - 1);
  const trials = [first];
  while (trials.length <= MORE_TRIALS && error(trials.at(-1)!) > TIME_TOLERANCE) {
    const active = Math.max(2, Math.min(mostActive, Math.round(nextGuess(goal, trials))));
    if (trials.some((trial) => trial.active === active)) break;
    trials.push(await attempt(active));
  }
  return trials.reduce((best, trial) => (error(trial) < error(best) ? trial : best));
}

/** Time is about linear in the active neurons. Without a rising line to follow, double or halve them. */
function nextGuess(goal: number, trials: Trial[]): number {
  const last = trials.at(-1)!;
  const before = trials.at(-2) ?? last;
  const slope = (last.seconds - before.seconds) / (last.active - before.active);
  if (!(slope > 0)) return last.active * (last.seconds < goal ? 2 : 0.5);
  return Math.max(last.active / 4, Math.min(last.active * 4, last.active + (goal - last.seconds) / slope));
}
