import { join } from 'node:path';
import { train, type Flags } from '../compare/ours.js';
import { BUILT_CLI } from '../harness/built.js';
import { accuracy } from '../harness/format.js';
import { lastJson, runNode, withScratchFolder } from '../harness/process.js';
import { atLeast, type Suite } from '../harness/suite.js';
import { peerFigures } from './tables/shared.js';

export default {
  title: 'A table of text, categories and numbers',
  order: 14,
  needs: ['payments'],

  run: ({ data }) =>
    withScratchFolder(async (folder) => {
      const files = ['train', 'later', 'test'].map((name) => join(data, 'payments', `${name}.csv.gz`));
      async function precisionWith(flags: Flags): Promise<number> {
        const { model } = await train(files[0], join(folder, 'model'), ['--labels', 'category', ...flags], 1);
        const tested = await runNode([BUILT_CLI, 'test', model, files[2], '--json', '--threads', 1]);
        return lastJson<{ precision: number[] }>(tested).precision[1];
      }
      const [whole, merchant] = [await precisionWith([]), await precisionWith(['--text', 'merchant'])];
      const { LinearSVC } = await peerFigures<{ LinearSVC: number }>('payments', () => files);
      const rows = { 'all columns': whole, 'the merchant alone': merchant, LinearSVC };
      return {
        method: `Card payments of May to September are learnt from the CSV file with only \`--labels category\`, and those
of November are the test. LinearSVC has the merchant's words by tf-idf, and the other columns and the amount's size
one-hot. Its C is chosen on October.`,
        targets: [
          atLeast('P@1', whole, 0.71, accuracy),
          atLeast("P@1, against LinearSVC's", whole, LinearSVC, accuracy),
        ],
        tables: [{ columns: ['', 'P@1'], rows: Object.entries(rows).map(([name, value]) => [name, accuracy(value)]) }],
      };
    }),
} satisfies Suite;
