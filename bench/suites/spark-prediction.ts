import { createHash } from 'node:crypto';
import { appendFileSync, createReadStream, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Cluster, installSpark, partsOf } from '../../test/spark/cluster.js';
import { cachedModel, type Trained } from '../compare/ours.js';
import { wordnetFile } from '../compare/wordnet-models.js';
import { cachedFolder, projectPath } from '../harness/cache.js';
import { figure, percent, seconds } from '../harness/format.js';
import { run, withScratchFolder } from '../harness/process.js';
import { atMost, type Suite } from '../harness/suite.js';

const ROWS = 2_000_000;
const TRAINING_ROWS = 6000;

async function prepare(): Promise<{ trained: Trained; rows: string }> {
  await installSpark();
  const folder = await cachedFolder('spark-prediction', async (partial) => {
    const lines = readFileSync(await wordnetFile('train.txt'), 'utf8').trimEnd().split('\n').slice(1);
    writeFileSync(join(partial, 'train.txt'), lines.slice(0, TRAINING_ROWS).join('\n'));
    for (let left = ROWS; left > 0; left -= lines.length) appendFileSync(join(partial, 'rows.txt'), `${lines.slice(0, left).join('\n')}\n`);
  });
  return { trained: await cachedModel('spark-prediction', join(folder, 'train.txt')), rows: join(folder, 'rows.txt') };
}

async function digestOf(files: string[], answerIn: (line: string) => string): Promise<string> {
  const hash = createHash('sha256');
  for (const file of files) for await (const line of createInterface(createReadStream(file))) hash.update(answerIn(line));
  return hash.digest('hex');
}

export default {
  title: 'Prediction on Spark',
  order: 81,
  prepare,

  run: () => withScratchFolder(async (folder) => {
    const { trained: { model, labels }, rows } = await prepare(), [printed, written] = [join(folder, 'printed'), join(folder, 'written')];
    const alone = await run('sh', ['-c', '"$0" "$1" predict "$2" "$3" --json --threads 2 > "$4"', process.execPath, projectPath('dist', 'cli.js'), model, rows, printed]);
    const spark = await (await Cluster.create(folder)).succeed('predict.py', [model, rows, '--out', written]);
    const same = await digestOf([printed], (line) => line) === await digestOf(partsOf(written), (line) => line.slice(line.indexOf('['), -1));
    return {
      method: `The WordNet rows, repeated up to ${figure(ROWS)}, go from a file to files as JSON. The model, of ${figure(labels)} labels, `
        + `is trained on the first ${figure(TRAINING_ROWS)}: a larger one would hide more of Spark's cost. The CLI has two threads; Spark has `
        + 'two executors of one core each on the same cores, and its time includes starting the cluster.',
      targets: [
        atMost("Spark's time over the CLI's", spark.seconds / alone.seconds - 1, 0.3, percent),
        { what: 'labels and scores of every row', target: "the CLI's", measured: same ? 'the same' : 'different', met: same },
      ],
      tables: [{
        columns: ['', 'time', 'rows a second'],
        rows: Object.entries({ '`lshnet predict`': alone, '`predict.py`': spark }).map(([name, each]) => [name, seconds(each.seconds), figure(ROWS / each.seconds)]),
      }],
    };
  }),
} satisfies Suite;
