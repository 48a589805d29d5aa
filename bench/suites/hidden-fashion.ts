import { join } from 'node:path';
import { train } from '../compare/ours.js';
import { lshnet } from '../harness/built.js';
import { accuracy, difference, figure, seconds, times } from '../harness/format.js';
import { lastJson, withScratchFolder } from '../harness/process.js';
import { atLeast, atMost, type Suite } from '../harness/suite.js';
import { mean } from '../harness/timing.js';
import { fashionFiles, TRAINING_IMAGES } from './hidden/fashion-files.js';
import { runJob } from './tfjs/jobs.js';
import type { EpochScores, TrainJob } from './tfjs/train.js';

const THREADS = 2;
const SEEDS = [1, 2, 3];
/** The first is that of the suite tfjs-fashion, at the rate that it finds best. */
const DENSE = [
  { hidden: [1024, 1024], epochs: 6, rates: [0.001] },
  { hidden: [256], epochs: 8, rates: [0.001, 0.003] },
];
const FLAGS = ['--layers', '1024:0.1', '--epochs', 14];

interface Outcome extends Omit<EpochScores, 'validation'> {
  name: string;
  epochs: number;
}

const meanOf = (runs: Outcome[]): Outcome => ({
  ...runs[0],
  ...Object.fromEntries(
    (['epochs', 'seconds', 'test'] as const).map((field) => [field, mean(runs.map((run) => run[field]))]),
  ),
});

function trainOurs(seed: number): Promise<Outcome> {
  return withScratchFolder(async (folder) => {
    const files = await fashionFiles();
    const { model, epochs, commandSeconds } = await train(
      files.training,
      join(folder, 'model'),
      ['--valid', files.validation, '--seed', seed, ...FLAGS],
      THREADS,
    );
    const { precision } = lastJson<{ precision: Record<1, number> }>(
      await lshnet(['test', model, files.test, '--json']),
    );
    return {
      name: `\`lshnet train ${FLAGS.slice(0, 2).join(' ')}\``,
      epochs,
      seconds: commandSeconds,
      test: precision[1],
    };
  });
}

async function trainDense({ hidden, epochs, rates }: (typeof DENSE)[number]): Promise<Outcome> {
  const points = [];
  for (const rate of rates) {
    const scores = await runJob<EpochScores[]>('train', {
      task: 'fashion',
      hidden,
      epochs,
      rate,
      threads: THREADS,
    } satisfies TrainJob);
    points.push(
      ...scores.map((score, at) => ({
        ...score,
        epochs: at + 1,
        name: `dense ${hidden.map(figure).join(' → ')}, tfjs-node`,
      })),
    );
  }
  return points.reduce((best, point) => (point.validation > best.validation ? point : best));
}

export default {
  title: 'Fashion-MNIST through train --layers, against dense tfjs-node',
  order: 56,
  prepare: fashionFiles,

  async run() {
    const rounds = [];
    for (const seed of SEEDS) rounds.push({ ours: await trainOurs(seed), dense: await trainDense(DENSE[0]) });
    const ours = meanOf(rounds.map((round) => round.ours)),
      dense = [meanOf(rounds.map((round) => round.dense)), await trainDense(DENSE[1])];
    return {
      targets: [
        atLeast("test accuracy, less the dense network's", ours.test - dense[0].test, 0, difference),
        atMost("time, against the dense network's", ours.seconds / dense[0].seconds, 0.5, times),
      ],
      tables: [
        {
          columns: ['network', 'epochs', 'test accuracy', 'time'],
          rows: [...dense, ours].map((each) => [each.name, each.epochs, accuracy(each.test), seconds(each.seconds)]),
        },
      ],
      method: `${figure(TRAINING_IMAGES)} images on ${THREADS} threads; 5,000 others choose the dense networks' epoch and Adam's falling rate; our epochs are set. Their time is that of training
alone, up to that epoch. Ours is the whole \`lshnet train\`, from a LibSVM file to the saved model.
Ours and the larger dense network take turns, and are means of ${SEEDS.length} runs.`,
    };
  },
} satisfies Suite;
