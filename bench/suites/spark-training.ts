import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Cluster, installSpark } from '../../test/spark/cluster.js';
import { scoreModel } from '../compare/ours.js';
import { defaultWordnetModel, wordnetFile } from '../compare/wordnet-models.js';
import { accuracy, figure, megabytes, percent, seconds } from '../harness/format.js';
import { lastJson, withScratchFolder } from '../harness/process.js';
import { atLeast, type Suite } from '../harness/suite.js';

interface Summary {
  rounds: number;
  keptRound: number;
  features: number;
  labels: number;
  bytes: { shuffled: number; collected: number; toEachExecutor: number };
  history: { round: number; seconds: number; touchedRows: number; validation: { ndcgAt5: number } }[];
}

export default {
  title: 'Training on Spark',
  order: 80,
  prepare: () => installSpark().then(defaultWordnetModel),

  run: () =>
    withScratchFolder(async (folder) => {
      const [train, test] = [await wordnetFile('train.txt'), await wordnetFile('test.txt')],
        model = join(folder, 'model');
      const alone = await defaultWordnetModel();
      const job = await (await Cluster.create(folder)).succeed('train.py', [train, '--partitions', 4, '--out', model]);
      const { rounds, keptRound, features, labels, bytes, history } = lastJson<Summary>(job);
      const [one, spark] = [(await scoreModel(alone.model, test))[1], (await scoreModel(model, test))[1]];
      return {
        method:
          'The WordNet task with default options. Spark runs as `local-cluster`: two executors of one core each, with 4 partitions. ' +
          'The time is of the whole command; that of one machine is in the WordNet comparison above. Bytes are those of the changes, counts and ' +
          'links, before Spark compresses them; the rows themselves are shuffled once more.',
        targets: [atLeast("P@1 with 4 partitions, as a share of one machine's", spark / one, 0.98, percent)],
        tables: [
          {
            columns: ['', 'P@1', 'passes', 'time', 'shuffled', 'to the driver', 'to each executor', 'model'],
            rows: [
              ['one machine', accuracy(one), alone.epochs, '', '', '', '', megabytes(statSync(alone.model).size)],
              [
                'Spark',
                accuracy(spark),
                keptRound === rounds ? rounds : `${rounds}, ${keptRound} kept`,
                seconds(job.seconds),
                ...[bytes.shuffled, bytes.collected, bytes.toEachExecutor, statSync(model).size].map(megabytes),
              ],
            ],
          },
          {
            columns: [
              'round',
              'time',
              `weight rows moved, of ${figure(features + labels)}`,
              'held-out nDCG@5, without links',
            ],
            rows: history.map((each) => [
              each.round,
              seconds(each.seconds),
              figure(each.touchedRows),
              accuracy(each.validation.ndcgAt5),
            ]),
          },
        ],
      };
    }),
} satisfies Suite;
