import { join } from 'node:path';
import { scoreModel, train } from '../compare/ours.js';
import { cachedFolder } from '../harness/cache.js';
import { accuracy, megabytes, seconds } from '../harness/format.js';
import { withScratchFolder } from '../harness/process.js';
import { atMost, type Suite } from '../harness/suite.js';
import { AMAZON, writeAmazonShape } from '../synthetic/amazon-shape.js';

const task = (): Promise<string> =>
  cachedFolder('tasks/amazon-shape', (folder) => {
    writeAmazonShape(join(folder, 'train.txt'), AMAZON.rows, 1);
    writeAmazonShape(join(folder, 'test.txt'), 2000, 2);
  });

export default {
  title: 'The shape of Amazon-670K (synthetic)',
  order: 23,
  prepare: task,

  run: () =>
    withScratchFolder(async (folder) => {
      const trained = await train(join(await task(), 'train.txt'), join(folder, 'model'), ['--epochs', 1]);
      const precision = await scoreModel(trained.model, join(await task(), 'test.txt'));
      const { rows, features, labels, hidden, activeNeurons } = trained;
      return {
        targets: [
          atMost('an epoch on two threads', trained.epochSeconds, 300, seconds),
          atMost('peak memory', trained.peakBytes, 2e9, megabytes),
        ],
        tables: [
          {
            columns: ['rows', 'features', 'labels', 'hidden width', 'active neurons', 'whole command', 'P@1'],
            rows: [
              [rows, features, labels, hidden, activeNeurons, seconds(trained.commandSeconds), accuracy(precision[1])],
            ],
          },
        ],
        method: `\`lshnet train --epochs 1\` on synthetic rows of that set's size, with about 75 features and 5 labels each, drawn
from 67,000 topics. The figures show time and memory. P@1, on 2,000 more such rows, says nothing of the real set.`,
      };
    }),
} satisfies Suite;
