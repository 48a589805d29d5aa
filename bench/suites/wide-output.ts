import { ndcgOf } from '../compare/score.js';
import { importBuilt } from '../harness/built.js';
import { accuracy, difference, seconds } from '../harness/format.js';
import { atLeast, type Suite } from '../harness/suite.js';
import type { DenseVisitsJob, DenseVisitsOutcome } from './tfjs/dense-visits.js';
import { runJobOnce } from './tfjs/jobs.js';
import { readVisits, visitFiles, type VisitFiles } from './wide/visits.js';

const [WIDTH, BATCH] = [64, 512];
const DENSE_RATES = [0.01];

async function trainDense(data: string): Promise<DenseVisitsOutcome & { best: DenseVisitsOutcome['checks'][number] }> {
  const runs = [];
  for (const rate of DENSE_RATES) {
    const outcome = await runJobOnce<DenseVisitsOutcome>('dense-visits', {
      data,
      width: WIDTH,
      batch: BATCH,
      rate,
    } satisfies DenseVisitsJob);
    runs.push({
      ...outcome,
      best: outcome.checks.reduce((best, check) => (check.validation > best.validation ? check : best)),
    });
  }
  return runs.reduce((best, run) => (run.best.validation > best.best.validation ? run : best));
}

async function trainOurs(
  files: VisitFiles,
): Promise<{ epochs: number; seconds: number; validation: number; test: number }> {
  const [{ Classifier }, { readDataset }] = [await importBuilt('index'), await importBuilt('node')],
    start = process.cpuUsage();
  const options = { validation: await readDataset(files.validation), hidden: WIDTH, links: false, threads: 1 };
  const classifier = await Classifier.fit(await readDataset(files.training), options),
    { user, system } = process.cpuUsage(start);
  const [validation, test] = [files.validation, files.test].map(readVisits).map((rows) =>
    ndcgOf(
      classifier.predictMany(rows, { top: 5 }).map((answers) => answers.map(({ label }) => label)),
      rows.map(({ labels }) => labels),
    ),
  );
  return { epochs: classifier.describe().training.epochs, seconds: (user + system) / 1e6, validation, test };
}

export default {
  title: 'gowalla: the hashed output layer against a dense one on tfjs-node',
  order: 58,
  needs: ['gowalla/train.jsonl.gz', 'gowalla/test.jsonl.gz'],

  async run({ data }) {
    const ours = await trainOurs(await visitFiles(data)),
      dense = await trainDense(data);
    const rows = [
      { name: 'dense, tfjs-node', ...dense.best, test: dense.test },
      { name: 'lshnet, `--no-links`', ...ours },
    ];
    const lead = atLeast("test nDCG@5, less the dense network's", ours.test - dense.test, -0.005, difference);
    return {
      // A lead over a network that was stopped short of its best proves nothing.
      targets: [{ ...lead, met: lead.met && dense.stalled }],
      tables: [
        {
          columns: ['network', 'epochs', 'validation nDCG@5', 'test nDCG@5', 'processor time'],
          rows: rows.map((each) => [
            each.name,
            each.epochs,
            accuracy(each.validation),
            accuracy(each.test),
            seconds(each.seconds),
          ]),
        },
        {
          title: 'The dense run',
          columns: ['epoch', 'rate', 'validation nDCG@5', 'processor time'],
          rows: dense.checks.map((check) => [
            check.epochs,
            check.rate,
            accuracy(check.validation),
            seconds(check.seconds),
          ]),
        },
      ],
      method: `40,981 places → ${WIDTH} → 40,981, with one user in 40 held out for validation. Dense has a full softmax with its gradient written out, batches of ${BATCH},
and Adam from a rate of ${DENSE_RATES.join(' or ')}, which is quartered whenever an epoch gains nothing; ${dense.stalled ? 'the third such epoch ends it' : 'it was stopped before its third such epoch'}.
Times are the processor's, on one thread of a machine that may be busy: dense up to its best epoch, ours from the file to the finished model.`,
    };
  },
} satisfies Suite;
