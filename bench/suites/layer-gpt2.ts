import { join } from 'node:path';
import { importBuilt } from '../harness/built.js';
import { cachedFolder } from '../harness/cache.js';
import { milliseconds, percent, seconds, times } from '../harness/format.js';
import { measureLayer } from '../harness/layer-queries.js';
import { installPython, runPython } from '../harness/python.js';
import { atLeast, type Context, type Suite } from '../harness/suite.js';
import { timed } from '../harness/timing.js';

const TEXTS = ['wikitext2/wiki.train.tokens', 'wikitext2/wiki.test.tokens'];
const SAMPLES = 512;

function exportedArrays({ data }: Context): Promise<string> {
  return cachedFolder('gpt2', async (folder) => {
    await installPython('torch', 'transformers');
    await runPython('examples/gpt2/export.py', [...TEXTS.map((text) => join(data, text)), folder], { threads: 2 });
  });
}

export default {
  title: "distilgpt2's output layer",
  order: 33,
  needs: TEXTS,
  prepare: exportedArrays,

  async run(context) {
    const { LshLayer } = await importBuilt('index');
    const { readNpy } = await importBuilt('node');
    const folder = await exportedArrays(context);
    const [weights, train, test] = await Promise.all(
      ['weights', 'train', 'test'].map((name) => readNpy(join(folder, `${name}.npy`))),
    );
    const width = weights.shape[1];
    const samples = train.data.subarray(0, SAMPLES * width);
    const built = await timed(() => LshLayer.fromWeights({ weights: weights.data, width, samples, top: 1 }));
    const { recall, hashed, dense } = measureLayer(built.result, test.data, 1);
    const { method, candidates, neuronsComputed } = built.result.report;
    built.result.dispose();
    return {
      targets: [
        atLeast('the same top token as the dense layer', recall, 0.95, percent),
        atLeast("a query against lshnet's own dense SIMD kernel, p50", dense.p50 / hashed.p50, 8, times),
      ],
      tables: [
        {
          columns: ['method', 'signatures read', 'neurons computed', 'p50', 'p99', 'dense p50', 'tuning'],
          rows: [
            [
              method,
              candidates,
              neuronsComputed,
              ...[hashed.p50, hashed.p99, dense.p50].map(milliseconds),
              seconds(built.seconds),
            ],
          ],
        },
      ],
      method: `The 768 × 50,257 output layer of distilbert/distilgpt2, as in \`examples/gpt2\`. It is tuned, with
\`top: 1\` and the default recall, on ${SAMPLES} hidden states from the training text of WikiText-2 (Merity et al.
2016, CC-BY-SA), and measured on 2,048 states from its test text, one at a time on one thread.`,
    };
  },
} satisfies Suite;
