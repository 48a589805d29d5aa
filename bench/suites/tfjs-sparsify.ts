import { cachedFolder } from '../harness/cache.js';
import { figure, milliseconds, percent, times } from '../harness/format.js';
import { atLeast, type Suite } from '../harness/suite.js';
import { runJob } from './tfjs/jobs.js';
import type { SparsifyOutcome } from './tfjs/wordnet-model.js';

const JOB = { outputs: 50_000, samples: 1000, queries: 1000 };

const trainedModel = (): Promise<string> =>
  cachedFolder('tfjs-wordnet-model', (folder) =>
    runJob('wordnet-model', { ...JOB, action: 'train', backend: 'wasm', folder }),
  );

export default {
  title: 'tfjs: sparsify',
  order: 51,
  prepare: trainedModel,

  async run() {
    const folder = await trainedModel(),
      runs = [];
    for (const backend of ['wasm', 'tensorflow']) {
      const outcome = await runJob<SparsifyOutcome>('wordnet-model', { ...JOB, action: 'time', backend, folder });
      runs.push({ backend, ...outcome, speedup: outcome.denseMilliseconds / outcome.ourMilliseconds });
    }
    return {
      targets: [
        atLeast('same top class', runs[0].agreement, 0.95, percent),
        atLeast('`model.predict` on one row, against dense on wasm', runs[0].speedup, 5, times),
      ],
      tables: [
        {
          columns: ['backend', 'method', 'active', 'same top class', 'dense', 'sparsified', 'speed-up'],
          rows: runs.map(({ backend, layer, agreement, denseMilliseconds, ourMilliseconds, speedup }) => {
            return [
              backend,
              layer.method,
              layer.active,
              percent(agreement),
              milliseconds(denseMilliseconds),
              milliseconds(ourMilliseconds),
              times(speedup),
            ];
          }),
        },
      ],
      method: `The WordNet task's ${figure(JOB.outputs)} commonest labels: a sparse input layer of 128 units under a dense softmax layer. Dense training would take hours,
so the weights come from \`lshSoftmax\` through \`densify\`. \`sparsify\` has default options and ${figure(JOB.samples)} random test rows as samples; the top class is compared
on ${figure(JOB.queries)} others. Times are the median of 300 calls of \`model.predict\` with one row, its output read, on one thread.`,
    };
  },
} satisfies Suite;
