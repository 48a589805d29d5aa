import type { Suite } from '../harness/suite.js';
import { ACCURACY_COLUMNS, bestOf, compare } from './tfjs/accuracy.js';

const TASKS = [
  { task: 'bibtex', epochs: 24, active: 32 },
  { task: 'delicious', epochs: 20, active: 128 },
] as const;
const DENSE_RATES = [0.003, 0.01];
const OUR_RATES = [0.3, 1];

export default {
  title: 'tfjs: lshSoftmax on bibtex and delicious',
  order: 52,
  needs: ['bibtex/train.txt', 'delicious/train.txt'],

  async run(context) {
    const results = [];
    for (const { task, epochs, active } of TASKS) {
      const job = { task, data: context.data, epochs };
      const dense = await bestOf(
        DENSE_RATES.map((rate) => ({ ...job, rate })),
        context,
      );
      const ours = await bestOf(
        OUR_RATES.map((learningRate) => ({ ...job, rate: 0.003, lsh: { active, learningRate } })),
        context,
      );
      results.push(compare(`${task}: test P@1, less dense tfjs's`, dense, ours));
    }
    return {
      targets: results.map(({ target }) => target),
      tables: [{ columns: ACCURACY_COLUMNS, rows: results.flatMap(({ rows }) => rows) }],
      method: `Rows of length 1 → 256 ReLU units → dropout 0.3 → a dense softmax or \`lshSoftmax\`, on tfjs-node, in batches of 256. Hashing is forced on, in
training and in prediction, for 159 and 983 labels. 15% of the training rows choose the epoch and the rate: Adam's from ${DENSE_RATES.join(' and ')}
for dense, and ours from ${OUR_RATES.join(' and ')}. One run each; the standard error of a test figure is about 0.009.`,
    };
  },
} satisfies Suite;
