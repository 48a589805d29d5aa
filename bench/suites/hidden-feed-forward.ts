import { accuracy, difference, figure, milliseconds, percent, times } from '../harness/format.js';
import { atLeast, atMost, type Suite } from '../harness/suite.js';
import { median } from '../harness/timing.js';
import { projectedFashion } from './hidden/projected-fashion.js';
import type { FeedForwardJob, FeedForwardOutcome, FeedForwardRun } from './tfjs/feed-forward.js';
import { type Backend, runJob, runJobOnce } from './tfjs/jobs.js';

const [THREADS, BATCH, ROWS] = [2, 256, 55_000];
const [UNITS, WIDE_UNITS, ACTIVE] = [8192, 65_536, 164];
const NARROWER = [256, 1024, 2048];
const ROUNDS = 3;
const DENSE_RATES = [0.003, 0.01];
const OUR_RATES = [0.5, 1, 2];
const BACKENDS = [
  { backend: 'wasm', name: 'wasm', bound: 25, denseSteps: 4 },
  { backend: 'tensorflow', name: 'tfjs-node', bound: 5, denseSteps: 25 },
] as const;

const jobOf = (backend: Backend, runs: FeedForwardRun[], threads = THREADS): FeedForwardJob => ({
  backend,
  threads,
  batch: BATCH,
  runs,
});

/** Accuracy depends neither on the backend nor on the threads. The rate that validation rows prefer, with its outcome. */
async function tuned(rates: number[], active?: number): Promise<FeedForwardOutcome & { rate: number }> {
  const job = jobOf(
    'tensorflow',
    rates.map((rate) => ({ units: UNITS, active, rate, rows: ROWS, epochs: 1, scores: true })),
    1,
  );
  const outcomes = await (active ? runJob : runJobOnce)<FeedForwardOutcome[]>('feed-forward', job);
  return outcomes
    .map((outcome, at) => ({ ...outcome, rate: rates[at] }))
    .reduce((best, each) => (each.validation! > best.validation! ? each : best));
}

export default {
  title: 'tfjs: lshFeedForward against two dense layers',
  order: 54,

  async prepare() {
    await projectedFashion(0);
    await tuned(DENSE_RATES);
  },

  async run() {
    const [dense, ours] = [await tuned(DENSE_RATES), await tuned(OUR_RATES, ACTIVE)],
      widths = [...NARROWER, UNITS];
    const measured = [];
    for (const { backend, name, bound, denseSteps } of BACKENDS) {
      const round = [
        ...widths.flatMap((units) => [
          { units, rate: dense.rate, rows: denseSteps * BATCH, epochs: 1 },
          {
            units,
            active: Math.round((ACTIVE * units) / UNITS),
            rate: ours.rate,
            rows: units < UNITS ? 50 * BATCH : ROWS,
            epochs: 1,
          },
        ]),
        { units: WIDE_UNITS, active: ACTIVE, rate: ours.rate, rows: ROWS, epochs: 1, scores: backend === 'tensorflow' },
      ];
      const outcomes = await runJob<FeedForwardOutcome[]>(
        'feed-forward',
        jobOf(backend, Array.from({ length: ROUNDS }, () => round).flat()),
      );
      const steps = round.map((_, place) =>
        median(outcomes.filter((__, at) => at % round.length === place).map((each) => each.stepMilliseconds)),
      );
      const points = widths.map((units, at) => ({ units, dense: steps[2 * at], ours: steps[2 * at + 1] }));
      measured.push({
        name,
        bound,
        points,
        main: points.at(-1)!,
        wide: { ...outcomes.at(-1)!, stepMilliseconds: steps.at(-1)! },
      });
    }
    const { wide } = measured[1];
    return {
      targets: [
        ...measured.map(({ name, bound, main }) =>
          atLeast(`8,192 units, against dense on ${name}`, main.dense / main.ours, bound, times),
        ),
        atLeast("test accuracy, less the dense layers'", ours.test! - dense.test!, -0.01, difference),
        ...measured.map((each) =>
          atMost(
            `the time of 65,536 units against 8,192, on ${each.name}`,
            each.wide.stepMilliseconds / each.main.ours,
            2,
            times,
          ),
        ),
      ],
      tables: [
        {
          title: 'Speed-up',
          columns: ['hidden units', ...widths.map(figure)],
          rows: measured.map(({ name, points }) => [
            `on ${name}`,
            ...points.map((point) => times(point.dense / point.ours)),
          ]),
        },
        {
          title: 'A step',
          columns: ['backend', 'units', 'dense', 'lshnet'],
          rows: measured.flatMap(({ name, points, wide: { stepMilliseconds } }) => [
            ...points.map((point) => [name, point.units, milliseconds(point.dense), milliseconds(point.ours)]),
            [name, WIDE_UNITS, '', milliseconds(stepMilliseconds)],
          ]),
        },
        {
          title: 'Accuracy',
          columns: ['layers', 'units', 'rate', 'validation', 'test', 'never retrieved'],
          rows: (
            [
              ['dense', UNITS, dense],
              ['lshnet', UNITS, ours],
              ['lshnet', WIDE_UNITS, { ...wide, rate: ours.rate }],
            ] as const
          ).map(([name, units, each]) => [
            name,
            units,
            each.rate,
            accuracy(each.validation!),
            accuracy(each.test!),
            each.neverRetrieved === undefined ? '' : percent(each.neverRetrieved),
          ]),
        },
      ],
      method: `64 → units → 64 through \`model.fit\`, on ${THREADS} threads, in batches of ${BATCH}: one epoch over ${figure(ROWS)} images of Fashion-MNIST, randomly projected.
2% of the neurons are active, and ${ACTIVE} of ${figure(WIDE_UNITS)}. Rates fall to 0; validation rows choose Adam's from ${DENSE_RATES.join(', ')}, and ours from ${OUR_RATES.join(', ')}.
The runs take turns, and each time is the median of ${ROUNDS} rounds. A run's is the mean of all steps but the first: ours over the epoch, rehashing included (50 steps below ${figure(UNITS)} units); dense over
${BACKENDS.map(({ name, denseSteps }) => `${denseSteps} steps on ${name}`).join(' and ')}.`,
    };
  },
} satisfies Suite;
