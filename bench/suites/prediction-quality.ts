import { statSync } from 'node:fs';
import { join } from 'node:path';
import { scoreModel } from '../compare/ours.js';
import { linesOf } from '../compare/rows.js';
import { defaultWordnetModel, loadOnOneThread, wordnetFile, wordnetQueries } from '../compare/wordnet-models.js';
import { lshnet } from '../harness/built.js';
import { accuracy, difference, figure, megabytes, percent, seconds } from '../harness/format.js';
import { withScratchFolder } from '../harness/process.js';
import { atLeast, atMost, type Suite, type Table, type Target } from '../harness/suite.js';
import { mean, median, percentile } from '../harness/timing.js';

const SCORED_QUERIES = 500;
const STARTS = 5;

async function memoryTarget(name: string, model: string, testFile: string): Promise<Target> {
  const { peakBytes } = await lshnet(['predict', model, testFile, '--threads', 1, '--json']);
  return atMost(
    `memory while predicting, ${name}, against 1.3× the file + 80 MB`,
    peakBytes,
    1.3 * statSync(model).size + 80e6,
    megabytes,
  );
}

async function secondsToAnswer(model: string, testFile: string): Promise<number> {
  const [header, row] = linesOf(testFile);
  const input = `${header.replace(/^\d+/, '1')}\n${row}\n`;
  const times = [];
  for (let start = 0; start < STARTS; start++)
    times.push((await lshnet(['predict', model, '-', '--threads', 1, '--json'], { input })).seconds);
  return median(times);
}

/** How far the score of each query's best label is from that label's exact probability. */
async function scoreErrors(model: string): Promise<Table> {
  const classifier = await loadOnOneThread(model);
  const errors = (await wordnetQueries(SCORED_QUERIES)).map((query) => {
    const [best] = classifier.predict(query, { top: 1 });
    const exactAmong = (top: number): number | undefined => {
      return classifier.predict(query, { top, exact: true }).find(({ label }) => label === best.label)?.score;
    };
    const exact = exactAmong(20) ?? exactAmong(classifier.labels.length)!;
    return { absolute: Math.abs(best.score - exact), relative: Math.abs(best.score / exact - 1) };
  });
  const summary = (values: number[]): number[] => [mean(values), median(values), percentile(values, 0.99)];
  return {
    columns: ["error of the best label's score", 'mean', 'p50', 'p99'],
    rows: [
      ['absolute', ...summary(errors.map(({ absolute }) => absolute)).map(accuracy)],
      ['relative', ...summary(errors.map(({ relative }) => relative)).map(percent)],
    ],
  };
}

export default {
  title: 'Prediction: accuracy, size and start-up',
  order: 31,
  prepare: defaultWordnetModel,

  run: () =>
    withScratchFolder(async (folder) => {
      const { model } = await defaultWordnetModel();
      const testFile = await wordnetFile('test.txt');
      const small = join(folder, 'quantised');
      await lshnet(['quantize', model, '--out', small]);
      const tables = await scoreModel(model, testFile);
      const exact = await scoreModel(model, testFile, ['--exact']);
      const quantised = await scoreModel(small, testFile);
      return {
        targets: [
          atLeast('P@1 through the tables, against `--exact`', tables[1] / exact[1], 0.98, percent),
          atLeast('P@5 through the tables, against `--exact`', tables[5] / exact[5], 0.98, percent),
          atMost(
            'the quantised file, against the float one',
            statSync(small).size / statSync(model).size,
            0.3,
            percent,
          ),
          atLeast('P@1 quantised, less P@1 in float', quantised[1] - tables[1], -0.005, difference),
          await memoryTarget('float', model, testFile),
          await memoryTarget('quantised', small, testFile),
          atMost('process start to first answer, quantised', await secondsToAnswer(small, testFile), 0.5, seconds),
        ],
        tables: [await scoreErrors(model)],
        method: `The default WordNet model, on all test rows; quantised, it is ${megabytes(statSync(small).size)}.
Memory is the peak resident size of \`lshnet predict --threads 1\` over the test file. Start-up is that whole command
on one row, the median of ${STARTS} runs, with the model in the page cache. Scores are held against exact softmax
probabilities on ${figure(SCORED_QUERIES)} test rows.`,
      };
    }),
} satisfies Suite;
