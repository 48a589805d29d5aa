import { createHash } from 'node:crypto';
import { appendFileSync, createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Cluster, installSpark, partsOf } from '../../test/spark/cluster.js';
import type { Trained } from '../compare/ours.js';
import { linesOf } from '../compare/rows.js';
import { defaultWordnetModel, wordnetFile } from '../compare/wordnet-models.js';
import { cachedFolder, projectPath } from '../harness/cache.js';
import { figure, percent, seconds } from '../harness/format.js';
import { run, withScratchFolder } from '../harness/process.js';
import { atMost, type Suite } from '../harness/suite.js';

const ROWS = 3_000_000;
const FEW_ROWS = 1000;

async function prepare(): Promise<{ trained: Trained; rows: string; fewRows: string }> {
  await installSpark();
  const folder = await cachedFolder('spark-prediction', async (partial) => {
    const lines = linesOf(await wordnetFile('test.txt')).slice(1);
    writeFileSync(join(partial, 'few-rows.txt'), lines.slice(0, FEW_ROWS).join('\n'));
    for (let left = ROWS; left > 0; left -= lines.length)
      appendFileSync(join(partial, 'rows.txt'), `${lines.slice(0, left).join('\n')}\n`);
  });
  return {
    trained: await defaultWordnetModel(),
    rows: join(folder, 'rows.txt'),
    fewRows: join(folder, 'few-rows.txt'),
  };
}

async function digestOf(files: string[], answerIn: (line: string) => string): Promise<string> {
  const hash = createHash('sha256');
  for (const file of files)
    for await (const line of createInterface(createReadStream(file))) hash.update(answerIn(line));
  return hash.digest('hex');
}

export default {
  title: 'Prediction on Spark',
  order: 81,
  prepare,

  run: () =>
    withScratchFolder(async (folder) => {
      const {
          trained: { model },
          rows,
          fewRows,
        } = await prepare(),
        [printed, written] = [join(folder, 'printed'), join(folder, 'written')];
      const alone = await run('sh', [
        '-c',
        '"$0" "$1" predict "$2" "$3" --json --threads 2 > "$4"',
        process.execPath,
        projectPath('dist', 'cli.js'),
        model,
        rows,
        printed,
      ]);
      const cluster = await Cluster.create(folder);
      const spark = await cluster.succeed('predict.py', [model, rows, '--out', written]);
      const brief = await cluster.succeed('predict.py', [model, fewRows, '--out', join(folder, 'few')]);
      const same =
        (await digestOf([printed], (line) => line)) ===
        (await digestOf(partsOf(written), (line) => line.slice(line.indexOf('['), -1)));
      return {
        method: `The WordNet task's test rows, repeated up to ${figure(ROWS)}, go through its default model from a file to files as JSON. The CLI has two
threads; Spark has two executors of one core each on the same cores, and its time includes starting the cluster. A job of
${figure(FEW_ROWS)} rows takes ${seconds(brief.seconds)}. That fixed cost weighs more with fewer rows or a smaller model.
The JVMs have the settings of \`test/spark/cluster.ts\`, which suit a short job on few cores.`,
        targets: [
          atMost("Spark's time over the CLI's", spark.seconds / alone.seconds - 1, 0.3, percent),
          {
            what: 'labels and scores of every row',
            target: "the CLI's",
            measured: same ? 'the same' : 'different',
            met: same,
          },
        ],
        tables: [
          {
            columns: ['', 'time', 'rows a second'],
            rows: Object.entries({ '`lshnet predict`': alone, '`predict.py`': spark }).map(([name, each]) => [
              name,
              seconds(each.seconds),
              figure(ROWS / each.seconds),
            ]),
          },
        ],
      };
    }),
} satisfies Suite;
