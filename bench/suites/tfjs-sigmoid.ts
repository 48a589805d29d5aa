import { join } from 'node:path';
import { accuracy, difference, figure, times } from '../harness/format.js';
import { atLeast, atMost, type Suite } from '../harness/suite.js';
import { runJob, runJobOnce } from './tfjs/jobs.js';
import type { Figures, SigmoidEpoch } from './tfjs/sigmoid.js';

const TASKS = [
  { task: 'bibtex', epochs: 12, active: 48 },
  { task: 'delicious', epochs: 8, active: 256 },
];
const DENSE_RATES = [0.01, 0.03];
const STEPS = { units: 20_000, batch: 256, width: 64, steps: 110 };

/** Each test figure at the epoch that has the best such figure on the validation rows. */
function bestOf(epochs: SigmoidEpoch[]): Figures {
  const best = (name: keyof Figures): number =>
    epochs.reduce((most, each) => (each.validation[name] > most.validation[name] ? each : most)).test[name];
  return { precision: best('precision'), f1: best('f1') };
}

export default {
  title: 'tfjs: lshSigmoid against a dense sigmoid',
  order: 53,
  needs: ['bibtex/train.txt', 'delicious/train.txt'],

  async run({ data }) {
    const [softmax, sigmoid] = await runJob<number[]>('sigmoid-steps', STEPS);
    const targets = [atMost("a step, against lshSoftmax's", sigmoid / softmax, 1.5, times)];
    const rows = [];
    for (const { task, epochs, active } of TASKS) {
      const job = { folder: join(data, task), epochs };
      const denseEpochs = [];
      for (const rate of DENSE_RATES)
        denseEpochs.push(...(await runJobOnce<SigmoidEpoch[]>('sigmoid', { ...job, rate })));
      const dense = bestOf(denseEpochs);
      const ours = bestOf(await runJob<SigmoidEpoch[]>('sigmoid', job));
      const hashed = bestOf(await runJob<SigmoidEpoch[]>('sigmoid', { ...job, active }));
      targets.push(
        atLeast(`${task}: P@1, less the dense layer's`, ours.precision - dense.precision, -0.01, difference),
        atLeast(`${task}: micro-F1, less the dense layer's`, ours.f1 - dense.f1, -0.01, difference),
      );
      const entries = { dense, '`lshSigmoid`': ours, [`with \`active: ${active}\``]: hashed };
      for (const [name, { precision, f1 }] of Object.entries(entries))
        rows.push([task, name, accuracy(precision), accuracy(f1)]);
    }
    return {
      targets,
      tables: [{ columns: ['data', 'output layer', 'P@1', 'micro-F1'], rows }],
      method:
        '`sparseEmbedding` of 128 units → ReLU → the output layer, on wasm. 15% of the training rows choose the epoch for ' +
        `each figure, and Adam's rate for the dense layer from ${DENSE_RATES.join(' and ')}. By default ours computes all of ` +
        'so few labels, so it is also run with hashing forced on. F1 counts the labels with a probability of at least 0.5. ' +
        `One run each. Steps are of ${STEPS.batch} synthetic rows and ${figure(STEPS.units)} labels, on one thread.`,
    };
  },
} satisfies Suite;
