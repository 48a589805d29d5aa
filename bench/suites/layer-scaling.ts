import { importBuilt } from '../harness/built.js';
import { figure, milliseconds, percent, times } from '../harness/format.js';
import { measureLayer } from '../harness/layer-queries.js';
import { atMost, type Suite } from '../harness/suite.js';
import { CLUSTERED, clusteredLayer } from '../synthetic/clustered-layer.js';

const SIZES = [50_000, 500_000];
const GOAL = { top: 5, recall: 0.95 };
const QUERIES = 500;
/** Two recalls count as the same within this much: about the noise of so many queries. */
const RECALL_TOLERANCE = 0.02;

export default {
  title: 'Ten times the labels (synthetic)',
  order: 32,

  async run() {
    const { LshLayer } = await importBuilt('index');
    const runs = SIZES.map((units) => {
      const { weights, drawQueries } = clusteredLayer(units, 1);
      const layer = LshLayer.fromWeights({ weights, width: CLUSTERED.width, samples: drawQueries(QUERIES), ...GOAL });
      const measured = measureLayer(layer, drawQueries(QUERIES), GOAL.top);
      layer.dispose();
      return { units, report: layer.report, ...measured };
    });
    const [small, large] = runs;
    const growth = atMost('time a query, at the same recall', large.hashed.p50 / small.hashed.p50, 3, times);
    if (large.recall < small.recall - RECALL_TOLERANCE)
      Object.assign(growth, { met: false, measured: `${growth.measured}, at a lower recall` });
    return {
      targets: [growth],
      tables: [
        {
          columns: ['labels', 'method', 'recall', 'signatures read', 'p50', 'p99', 'dense p50'],
          rows: runs.map(({ units, report, recall, hashed, dense }) => {
            return [
              units,
              report.method,
              percent(recall),
              report.candidates,
              ...[hashed.p50, hashed.p99, dense.p50].map(milliseconds),
            ];
          }),
        },
      ],
      method: `Synthetic layers of width ${CLUSTERED.width}: clusters of about ${CLUSTERED.neuronsACluster} neurons,
which lie ${CLUSTERED.spread} from a centre of length 1, and queries that lie ${CLUSTERED.queryNoise} from a neuron.
\`LshLayer.fromWeights\` tunes each layer on ${figure(QUERIES)} queries to find ${percent(GOAL.recall)} of the top
${GOAL.top}; recall and times are from as many others, one at a time on one thread. Trained weights are less neatly
clustered.`,
    };
  },
} satisfies Suite;
