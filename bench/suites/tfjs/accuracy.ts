import { accuracy, difference } from '../../harness/format.js';
import { atLeast, type Context, type Target } from '../../harness/suite.js';
import { runJob, runJobOnce } from './jobs.js';
import type { EpochScores, TrainJob } from './train.js';

type Best = EpochScores & { job: TrainJob; epoch: number };

export const ACCURACY_COLUMNS = [
  'data',
  'layers',
  "Adam's rate",
  'our `learningRate`',
  'best epoch',
  'validation',
  'test',
];

/** The settings and the epoch that do best on the validation rows. */
export async function bestOf(jobs: TrainJob[], { log }: Pick<Context, 'log'>): Promise<Best> {
  const points: Best[] = [];
  for (const job of jobs) {
    const scores = await (job.lsh ? runJob : runJobOnce)<EpochScores[]>('train', job);
    log(
      `${job.task}, rate ${job.rate}, ${JSON.stringify(job.lsh ?? 'dense')}: validation ${scores.map(({ validation }) => accuracy(validation)).join(' ')}`,
    );
    points.push(...scores.map((score, index) => ({ ...score, job, epoch: index + 1 })));
  }
  return points.reduce((best, point) => (point.validation > best.validation ? point : best));
}

export function compare(what: string, dense: Best, ours: Best): { target: Target; rows: (string | number)[][] } {
  return {
    target: atLeast(what, ours.test - dense.test, -0.01, difference),
    rows: [dense, ours].map(({ job: { task, rate, lsh }, epoch, validation, test }) => {
      return [
        task,
        lsh ? `lshnet, \`active: ${lsh.active}\`` : 'dense',
        String(rate),
        String(lsh?.learningRate ?? ''),
        epoch,
        accuracy(validation),
        accuracy(test),
      ];
    }),
  };
}
