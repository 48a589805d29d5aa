import { join } from 'node:path';
import type { Row } from 'lshnet';
import { Chance } from '../../examples/lsh/data/chance.js';
import { importBuilt } from '../harness/built.js';
import { accuracy } from '../harness/format.js';
import { withScratchFolder } from '../harness/process.js';
import { above, atLeast, atMost, type Suite } from '../harness/suite.js';
import { embedded, type EmbeddedRow, peerFigures, rowsOfGzip, VECTOR_WIDTH, writeRows } from './tables/shared.js';

const ROWS_PER_LABEL = [5, 10, 20];

type Change = (row: EmbeddedRow) => Row;

async function precisionOf(train: EmbeddedRow[], test: EmbeddedRow[], change: Change): Promise<number> {
  const model = await (await importBuilt('index')).Classifier.fit(train.map(change), { threads: 1 });
  return model.evaluate(test.map(change), { k: [1] }).precision[1];
}

async function writeWithVectors(folder: string, name: string, rows: EmbeddedRow[]): Promise<string> {
  const numbers = rows.flatMap(({ vector }) => [...vector]);
  (await importBuilt('node')).writeNpy(join(folder, `${name}.npy`), numbers, VECTOR_WIDTH);
  return writeRows(join(folder, `${name}.jsonl`), rows);
}

const both: Change = (row) => row;
const textAlone: Change = ({ text, labels }) => ({ text, labels });
const vectorAlone: Change = ({ vector, labels }) => ({ vector, labels });
const scaledBy =
  (factor: number): Change =>
  (row) => ({ ...row, vector: row.vector.map((value) => factor * value) });

export default {
  title: 'Text with sentence vectors, from few rows',
  order: 15,
  needs: ['clinc150'],

  run: ({ data, log }) =>
    withScratchFolder(async (folder) => {
      const read = (name: string): ReturnType<typeof rowsOfGzip> =>
        rowsOfGzip(join(data, 'clinc150', `${name}.jsonl.gz`));
      // Both files are sorted by label: `valid` has 20 rows of each, and `train` 100.
      const pool = await embedded('clinc150-valid', read('valid'));
      const test = await embedded('clinc150-test', read('test'));
      const trains = ROWS_PER_LABEL.map((count) => pool.filter((_, at) => at % (20 / count) === 0));
      const peers = await peerFigures<number[]>('vectors', async () => {
        const tuning = await embedded(
          'clinc150-tuning',
          read('train').filter((_, at) => at % 100 < 20),
        );
        return Promise.all([tuning, test, ...trains].map((rows, at) => writeWithVectors(folder, `rows-${at}`, rows)));
      });
      const figures: number[][] = [];
      for (const train of trains) {
        figures.push([]);
        for (const change of [both, textAlone, vectorAlone])
          figures.at(-1)!.push(await precisionOf(train, test, change));
        log(`${train.length} rows: ${figures.at(-1)!.map(accuracy).join(', ')}`);
      }
      const chance = new Chance(1);
      const noise: Change = (row) => ({ ...row, vector: row.vector.map(() => chance.below(2001) / 1000 - 1) });
      const changeBy = async (change: Change, before: number): Promise<number> =>
        Math.abs((await precisionOf(trains[0], test, change)) - before);
      return {
        method: `clinc150, with all-MiniLM-L6-v2's vectors and default options. The training rows are drawn from its
\`valid\` file. Logistic regression has the vectors alone, and its C is chosen on 3,000 further rows, which lshnet does not
get. Scale and noise are tried with 5 rows a label.`,
        targets: [
          ...figures.flatMap(([mixed, text, vector], at) => [
            atLeast(
              `P@1 with ${ROWS_PER_LABEL[at]} rows a label, against logistic regression`,
              mixed,
              peers[at],
              accuracy,
            ),
            above(
              `P@1 with ${ROWS_PER_LABEL[at]} rows a label, against either input alone`,
              mixed,
              Math.max(text, vector),
              accuracy,
            ),
          ]),
          atMost(
            'change of P@1 with the vectors × 0.01',
            await changeBy(scaledBy(0.01), figures[0][0]),
            0.005,
            accuracy,
          ),
          atMost('change of P@1 with the vectors × 100', await changeBy(scaledBy(100), figures[0][0]), 0.005, accuracy),
          atMost('change of P@1 with noise beside the text', await changeBy(noise, figures[0][1]), 0.005, accuracy),
        ],
        tables: [
          {
            columns: ['rows a label', 'text and vectors', 'text', 'vectors', 'logistic regression'],
            rows: figures.map((own, at) => [ROWS_PER_LABEL[at], ...[...own, peers[at]].map(accuracy)]),
          },
        ],
      };
    }),
} satisfies Suite;
