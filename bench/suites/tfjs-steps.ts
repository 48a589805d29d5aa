import { figure, milliseconds, times } from '../harness/format.js';
import { atLeast, type Suite } from '../harness/suite.js';
import { runJob } from './tfjs/jobs.js';
import type { StepTimes, StepsJob } from './tfjs/steps.js';

const JOB = {
  batch: 128,
  inputs: 128,
  outputWidths: [100, 1000, 3000, 10_000, 100_000, 1_000_000],
  hiddenWidths: [64, 256, 1024, 8192],
};
const TARGET_UNITS = 100_000;
const BACKENDS = [
  { backend: 'wasm', name: 'wasm', bound: 50 },
  { backend: 'tensorflow', name: 'tfjs-node', bound: 5 },
] as const;

export default {
  title: 'tfjs: a training step against dense (synthetic)',
  order: 50,

  async run() {
    const runs = [];
    for (const { backend, name, bound } of BACKENDS) {
      const results = await runJob<StepTimes[]>('steps', {
        ...JOB,
        backend,
        widestDense: TARGET_UNITS,
      } satisfies StepsJob);
      const atTarget = results.find(({ units }) => units === TARGET_UNITS)!;
      const points = results.map(({ dense, ...point }) => ({
        ...point,
        extrapolated: !dense,
        dense: dense ?? (atTarget.dense! * point.units) / TARGET_UNITS,
      }));
      runs.push({
        name,
        points,
        target: atLeast(
          `128 → 100,000 classes, against dense on ${name}`,
          atTarget.dense! / atTarget.ours,
          bound,
          times,
        ),
      });
    }
    return {
      targets: runs.map(({ target }) => target),
      tables: runs.map(({ name, points }) => ({
        title: `On ${name}`,
        columns: ['layer', 'units', 'dense', 'lshnet', 'speed-up'],
        rows: points.map(({ layer, units, dense, ours, extrapolated }) => {
          return [
            `\`${layer}\``,
            figure(units),
            milliseconds(dense) + (extrapolated ? ' (extrapolated)' : ''),
            milliseconds(ours),
            times(dense / ours),
          ];
        }),
      })),
      plots: [
        {
          name: 'tfjs-speed-up',
          title: 'A training step against dense tfjs (dense at 1,000,000 is extrapolated)',
          x: { label: 'units', log: true },
          y: { label: 'speed-up', log: true },
          series: runs.flatMap(({ name, points }) =>
            ['lshSoftmax', 'lshDense'].map((kind) => ({
              name: `${kind} on ${name}`,
              points: points
                .filter(({ layer }) => layer === kind)
                .map(({ units, dense, ours }): [number, number] => [units, dense / ours]),
            })),
          ),
        },
      ],
      method: `A step of ${JOB.batch} rows of ${JOB.inputs} inputs through \`model.fit\`, on one thread, with default options and synthetic rows whose labels follow
Zipf's law. Dense has its cheapest set-up: plain SGD, and the loss taken from the logits; its time does not depend on its rate or weights. Its figure is
the median step after one to warm up (on wasm a single step, from 8,192 units up; at 1,000,000 it is ten times that at 100,000); ours is the mean of 16 to 400 steps, rehashing included.
\`lshDense\` is a hidden ReLU layer, 5% active, under a dense layer of 10 classes whose time is counted.`,
    };
  },
} satisfies Suite;
