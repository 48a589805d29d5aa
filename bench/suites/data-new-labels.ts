import { join } from 'node:path';
import type { Classifier, Row } from 'lshnet';
import { murmur32 } from '../../src/runtime/murmur.js';
import { importBuilt } from '../harness/built.js';
import { accuracy, figure } from '../harness/format.js';
import type { Suite, Table } from '../harness/suite.js';

const TASKS = [
  { name: 'cooking', files: ['cooking/cooking.train', 'cooking/cooking.valid'] },
  { name: 'bibtex', files: ['bibtex/train.txt', 'bibtex/test.txt'] },
];
const NEW_LABEL_EVERY = 10;
const REPLAY_EVERY = 5;

function hasNewLabel({ labels = [] }: Row): boolean {
  return labels.some((label) => {
    const bytes = new TextEncoder().encode(String(label));
    return murmur32(bytes, 0, bytes.length) % NEW_LABEL_EVERY === 0;
  });
}

async function readSplit(path: string): Promise<{ old: Row[]; fresh: Row[] }> {
  const split = { old: [] as Row[], fresh: [] as Row[] };
  for await (const row of (await importBuilt('node')).readRows(path)) split[hasNewLabel(row) ? 'fresh' : 'old'].push(row);
  return split;
}

async function measure(title: string, paths: string[]): Promise<Table> {
  const { Classifier } = await importBuilt('index');
  const [train, test] = await Promise.all(paths.map(readSplit));
  const from = await Classifier.fit(train.old);
  const replayed = train.old.filter((_, row) => row % REPLAY_EVERY === 0);
  const models: [string, Classifier][] = [
    ['the old rows', from],
    ['then `--from`, on the new rows alone', await Classifier.fit(train.fresh, { from })],
    ['or `--from`, on the new rows and a fifth of the old', await Classifier.fit([...train.fresh, ...replayed], { from })],
    ['all rows, from the beginning', await Classifier.fit([...train.old, ...train.fresh])],
  ];
  return {
    title,
    columns: ['trained on', 'rows', 'labels', 'P@1, old rows', 'P@1, new rows', 'recall@5, old rows', 'recall@5, new rows'],
    rows: models.map(([name, model]) => {
      const scores = [test.old, test.fresh].map((rows) => model.evaluate(rows));
      const figures = [...scores.map(({ precision }) => precision[1]), ...scores.map(({ recall }) => recall[5])];
      return [name, figure(model.report!.rows), model.report!.labels, ...figures.map(accuracy)];
    }),
  };
}

export default {
  title: 'Adding labels to a trained model',
  order: 71,
  needs: TASKS.flatMap(({ files }) => files),

  async run({ data }) {
    const tables = [];
    for (const { name, files } of TASKS)
      tables.push(
        await measure(
          name,
          files.map((file) => join(data, file)),
        ),
      );
    return {
      tables,
      method: `One label in ${NEW_LABEL_EVERY}, chosen by a hash of its name, is new, and so is every row that has such a label.
A model learns the old rows, and goes on with the new ones, with default options. The figures are on the test file,
split the same way. What the old labels lose is the fall in the old rows' columns.`,
    };
  },
} satisfies Suite;
