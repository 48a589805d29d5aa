import type { LshLayer } from 'lshnet';
import { importBuilt } from '../harness/built.js';
import { figure, milliseconds, percent, times } from '../harness/format.js';
import { measureLayer, type LayerMeasurement } from '../harness/layer-queries.js';
import { atMost, type Suite } from '../harness/suite.js';
import { timeEach, type Latency } from '../harness/timing.js';
import { CLUSTERED, clusteredLayer } from '../synthetic/clustered-layer.js';

const TOP = 5;
const GOALS = [0.95, 0.96, 0.97, 0.98, 0.99];
const QUERIES = 1000;
const ROUNDS = 10;

type Run = LayerMeasurement & { goal: number; layer: LshLayer; queries: Float32Array };

/** The layer tuned for the lowest goal at which it reaches `recall`, or for the last. */
async function runAt(units: number, recall: number): Promise<Run> {
  const { LshLayer } = await importBuilt('index');
  const { weights, drawQueries } = clusteredLayer(units, 1);
  const [samples, queries] = [drawQueries(QUERIES), drawQueries(QUERIES)];
  for (let step = 0; ; step++) {
    const layer = LshLayer.fromWeights({ weights, width: CLUSTERED.width, samples, top: TOP, recall: GOALS[step] });
    const measured = measureLayer(layer, queries, TOP);
    if (measured.recall >= recall || step === GOALS.length - 1)
      return { goal: GOALS[step], layer, queries, ...measured };
  }
}

/** The layers take turns, so that a slow spell of the machine falls on both. */
function timeInTurns(runs: Run[]): Latency[] {
  const { width } = CLUSTERED;
  const rounds = Array.from({ length: ROUNDS }, () =>
    runs.map(({ layer, queries }) => {
      return timeEach(QUERIES, (row) => layer.topK(queries.subarray(row * width, (row + 1) * width), { top: TOP }));
    }),
  );
  return runs.map((_, place) => rounds.map((round) => round[place]).sort((a, b) => a.p50 - b.p50)[ROUNDS >> 1]);
}

export default {
  title: 'Ten times the labels (synthetic)',
  order: 32,

  async run() {
    const small = await runAt(50_000, 0),
      large = await runAt(500_000, small.recall),
      runs = [small, large];
    [small.hashed, large.hashed] = timeInTurns(runs);
    const growth = atMost('time a query, at the same recall', large.hashed.p50 / small.hashed.p50, 3, times);
    if (large.recall < small.recall)
      Object.assign(growth, { met: false, measured: `${growth.measured}, at a lower recall` });
    return {
      targets: [growth],
      tables: [
        {
          columns: ['labels', 'method', 'tuned for', 'recall', 'signatures read', 'p50', 'p99', 'dense p50'],
          rows: runs.map(({ goal, layer: { neurons, report }, recall, hashed, dense }) => {
            return [
              neurons,
              report.method,
              percent(goal),
              percent(recall),
              report.candidates,
              ...[hashed.p50, hashed.p99, dense.p50].map(milliseconds),
            ];
          }),
        },
      ],
      method: `Synthetic layers of width ${CLUSTERED.width}: clusters of about ${CLUSTERED.neuronsACluster} neurons,
which lie ${CLUSTERED.spread} from a centre of length 1, and queries that lie ${CLUSTERED.queryNoise} from a neuron.
\`LshLayer.fromWeights\` tunes each layer on ${figure(QUERIES)} queries to find the top ${TOP}; recall and times are from as many
others, one at a time on one thread, in the median of ${ROUNDS} rounds that the two layers take in turn. The larger layer's goal is raised until its recall is at least the smaller's.
Trained weights are less neatly clustered.`,
    };
  },
} satisfies Suite;
