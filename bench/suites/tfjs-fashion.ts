import { fashionFolder } from '../../examples/tfjs/fashion-data.js';
import type { Suite } from '../harness/suite.js';
import { ACCURACY_COLUMNS, bestOf, compare } from './tfjs/accuracy.js';

const JOB = { task: 'fashion', epochs: 6 } as const;
const DENSE_RATES = [0.001, 0.003, 0.01];
const OUR_RATES = [
  [0.003, 3],
  [0.01, 1],
  [0.01, 3],
];

export default {
  title: 'tfjs: hidden LSH layers on Fashion-MNIST',
  order: 53,

  async prepare() {
    fashionFolder();
  },

  async run(context) {
    // Nothing is timed here, so the two may share the machine.
    const [dense, ours] = await Promise.all([
      bestOf(
        DENSE_RATES.map((rate) => ({ ...JOB, rate })),
        context,
      ),
      bestOf(
        OUR_RATES.map(([rate, learningRate]) => ({ ...JOB, rate, lsh: { active: 0.05, learningRate } })),
        context,
      ),
    ]);
    const { target, rows } = compare("test accuracy, less the dense network's", dense, ours);
    return {
      targets: [target],
      tables: [{ columns: ACCURACY_COLUMNS, rows }],
      method: `784 → 1,024 → 1,024 → 10 with ReLU, on tfjs-node: 55,000 rows in batches of 256, for ${JOB.epochs} epochs over which every rate falls
in even steps. 5,000 other rows choose the epoch, the dense network's rate from ${DENSE_RATES.join(', ')}, and our pair of Adam's rate and
\`learningRate\` from ${OUR_RATES.map((pair) => `(${pair.join(', ')})`).join(', ')}. The \`lshDense\` layers compute 51 neurons a row in training and in testing. One run each; longer training would raise both.`,
    };
  },
} satisfies Suite;
