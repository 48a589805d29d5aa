import { atMost, type Suite } from '../harness/suite.js';
import { runJob } from './tfjs/jobs.js';
import type { NextWordJob, NextWordOutcome, NextWordRun } from './tfjs/next-word.js';

const SHAPE = { context: 3, embedding: 32 };
const RIVALS = [64, 128, 256].flatMap((units) => [0.001, 0.003].map((rate) => ({ units, rate })));
const BACKENDS = { wasm: 'wasm', 'tfjs-node': 'tensorflow' } as const;

export default {
  title: 'tfjs: the next word, from all of WikiText-2, in equal time',
  order: 58,
  needs: ['wikitext2/wiki.train.tokens', 'wikitext2/wiki.test.tokens'],

  async run({ data }) {
    const targets = [];
    const rows = [];
    for (const [name, backend] of Object.entries(BACKENDS)) {
      const train = (runs: NextWordRun[]): Promise<NextWordOutcome[]> =>
        runJob('next-word', { data, backend, runs } satisfies NextWordJob);
      const [ours] = await train([SHAPE]);
      const rivals = await train(RIVALS.map((dense) => ({ ...SHAPE, dense, seconds: ours.seconds })));
      const best = rivals.reduce((least, each) => (each.validation < least.validation ? each : least));
      const { units, rate } = RIVALS[rivals.indexOf(best)];
      const ratio = (value: number): string => `${value.toFixed(3)}×`;
      targets.push(atMost(`${name}: perplexity, against the best dense layer`, ours.test / best.test, 0.95, ratio));
      rows.push(
        [name, '`lshFeedForward`', ours.epochs, ours.test],
        [name, `dense, ${units} units at ${rate}`, best.epochs, best.test],
      );
    }
    return {
      targets,
      tables: [{ columns: ['backend', 'middle layer', 'epochs', 'test perplexity'], rows }],
      method:
        'The models of `hidden-next-word`, on all of the training text and one thread. Ours trains for one epoch, and each ' +
        'dense layer for as long. Validation words choose its width, from 64 to 256, and its rate.',
    };
  },
} satisfies Suite;
