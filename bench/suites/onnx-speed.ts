import { basename } from 'node:path';
import type { LshLayer } from 'lshnet';
import { importBuilt } from '../harness/built.js';
import { figure, milliseconds, seconds, times } from '../harness/format.js';
import { atLeast, atMost, type Suite, type Table, type Target } from '../harness/suite.js';
import { median, timeEach, timed } from '../harness/timing.js';
import { HEADS, HEAD_METHOD, TEXTS, loadHead, recordHeads } from './onnx/models.js';

const ROUNDS = 5;
const WAYS = [
  { count: 10, options: { exact: true } },
  { count: 150, options: {} },
  { count: 60, options: { top: 40 } },
];

/** The median milliseconds of each way. They take turns, so that a slow spell of the machine falls on all. */
function timeWays(layer: LshLayer, test: Float32Array): number[] {
  const query = (row: number): Float32Array => test.subarray(row * layer.width, (row + 1) * layer.width);
  const rounds = Array.from({ length: ROUNDS }, (_, round) =>
    WAYS.map(({ count, options }) => {
      return timeEach(count, (row) => layer.topK(query(round * count + row), options)).p50;
    }),
  );
  return WAYS.map((_, way) => median(rounds.map((round) => round[way])));
}

export default {
  title: "Trained models' heads: speed",
  order: 34,
  needs: TEXTS,
  prepare: recordHeads,

  async run(context) {
    const { LshLayer } = await importBuilt('index');
    const targets: Target[] = [];
    const table: Table = {
      columns: ['head', 'neurons computed', 'dense', 'hashed', 'speed-up', 'top 40: speed-up', 'tuning'],
      rows: [],
    };
    for (const model of HEADS) {
      const name = basename(model);
      const { options, test } = await loadHead(context, model);
      const { result: layer, seconds: tuning } = await timed(() => LshLayer.fromWeights(options));
      const [dense, hashed, sampling] = timeWays(layer, test);
      table.rows.push([
        name,
        layer.report.neuronsComputed,
        ...[dense, hashed].map(milliseconds),
        times(dense / hashed),
        times(dense / sampling),
        seconds(tuning),
      ]);
      targets.push(atLeast(`${name}: against the dense SIMD kernel`, dense / hashed, 12, times));
      targets.push(atMost(`${name}: tuning, in dense queries`, (1000 * tuning) / dense, 1500, figure));
      layer.dispose();
    }
    return {
      targets,
      tables: [table],
      method: `${HEAD_METHOD} Times are medians of \`topK\` with one input, on one thread; dense is lshnet's own SIMD kernel.`,
    };
  },
} satisfies Suite;
