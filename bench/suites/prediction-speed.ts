import { timeDenseQueries } from '../../examples/wordnet/dense-tfjs.js';
import { wordnetTask } from '../../examples/wordnet/task.js';
import { peerRun } from '../compare/peer-runs.js';
import { plt } from '../compare/peers.js';
import { defaultWordnetModel, loadOnOneThread, wordnetFile, wordnetQueries } from '../compare/wordnet-models.js';
import { figure, milliseconds, times } from '../harness/format.js';
import { pythonJson } from '../harness/python.js';
import { atLeast, type Suite } from '../harness/suite.js';
import { latencyOf, timeEach, type Latency } from '../harness/timing.js';

const QUERIES = 2000;
const DENSE_QUERIES = 200;
const LABELS_PER_ALLOWED = 1000;

async function pltModel(): Promise<string> {
  await plt.install();
  return (await peerRun({ name: 'wordnet', folder: await wordnetTask() }, plt, {}, true)).modelFolder;
}

const rowOf = (name: string, { p50, p99, mean }: Latency): string[] => [name, ...[p50, p99, mean].map(milliseconds)];

export default {
  title: 'Prediction speed',
  order: 30,
  prepare: () => Promise.all([defaultWordnetModel(), pltModel()]),

  async run() {
    const { model, hidden, labels } = await defaultWordnetModel();
    const tree = await pythonJson<{ each: number[]; inBatch: number }>('bench/python/plt_query.py', [
      await pltModel(),
      await wordnetFile('test.txt'),
      QUERIES,
    ]);
    const treeLatency = latencyOf(tree.each);
    const queries = await wordnetQueries(QUERIES);
    const classifier = await loadOnOneThread(model);
    const quantized = classifier.quantize();
    const tables = timeEach(QUERIES, (row) => classifier.predict(queries[row]));
    const int8 = timeEach(QUERIES, (row) => quantized.predict(queries[row]));
    const exact = timeEach(DENSE_QUERIES, (row) => classifier.predict(queries[row], { exact: true }));
    const only = classifier.labels.filter((_, id) => id % LABELS_PER_ALLOWED === 0);
    const exclude = classifier.labels.filter((_, id) => id % LABELS_PER_ALLOWED > 0);
    const [allowing, excluding, excludingFrozen] = [
      { only },
      { exclude },
      { exclude: Object.freeze([...exclude]) },
    ].map((options) => timeEach(QUERIES, (row) => classifier.predict(queries[row], options)));
    const dense = await timeDenseQueries(hidden, labels, DENSE_QUERIES);
    return {
      targets: [
        atLeast('a query against the dense tfjs layer, p50', dense.p50 / tables.p50, 30, times),
        atLeast("a query against napkinXC's PLT, p50", treeLatency.p50 / tables.p50, 10, times),
      ],
      tables: [
        {
          columns: ['one query', 'p50', 'p99', 'mean'],
          rows: [
            rowOf('lshnet', tables),
            rowOf('lshnet, quantised', int8),
            rowOf('lshnet, exact', exact),
            rowOf(`lshnet, \`only\` ${figure(only.length)} labels`, allowing),
            rowOf('lshnet, `exclude` all the others', excluding),
            rowOf('lshnet, the same in a frozen array', excludingFrozen),
            rowOf('napkinXC PLT', treeLatency),
            ['napkinXC PLT, all queries in one call', '', '', milliseconds(tree.inBatch)],
            rowOf('dense tfjs layer, wasm backend', dense),
          ],
        },
      ],
      method: `The default WordNet model, loaded, on one thread. lshnet and PLT give their five best labels for the
same ${figure(QUERIES)} test rows, one at a time; PLT's row for one call shows what calling from Python costs it. The
tfjs layer is the output layer alone, ${hidden} × ${figure(labels)}, and finds only the largest logit. It and exact
scoring answer ${DENSE_QUERIES} queries.`,
    };
  },
} satisfies Suite;
