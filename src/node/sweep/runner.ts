import { Classifier } from '../../classifier/classifier.js';
import type { TraceRecord } from '../../training/trace.js';
import type { Journal, Outcome, RunResult } from './journal.js';
import type { Run } from './plan.js';
import type { Parts } from './plugins.js';
import { fitOptionsOf } from './settings.js';

async function trainAndScore(
  { settings, seed, data }: Run,
  parts: Parts,
  firstDefaults: boolean,
  threads?: number,
): Promise<RunResult> {
  const trace: TraceRecord[] = [];
  const classifier = await Classifier.fit(data.train, {
    ...fitOptionsOf(settings, parts),
    validation: data.valid,
    seed,
    threads,
    firstDefaults,
    onTrace: (record) => trace.push(record),
  });
  try {
    return { metrics: classifier.evaluate(data.score), report: classifier.report!, trace };
  } finally {
    classifier.dispose();
  }
}

/** The runs without a result. Those tried before go last: one that kills the process must not block the others. */
export function pendingRuns(runs: readonly Run[], journal: Journal): Run[] {
  const pending = runs.filter((run) => !journal.outcomeOf(run)?.result);
  return pending.sort((a, b) => journal.attemptsAt(a) - journal.attemptsAt(b));
}

/** Does one run and records it. A failure is an outcome like any other. */
export async function performRun(run: Run, parts: Parts, journal: Journal, threads?: number): Promise<Outcome> {
  journal.record(run, {});
  const outcome: Outcome = await trainAndScore(run, parts, journal.hasFirstDefaults, threads).then(
    (result) => ({ result }),
    (error) => ({ error: error instanceof Error ? error.message || error.name : String(error) }),
  );
  journal.record(run, outcome);
  return outcome;
}
