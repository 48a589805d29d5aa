import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as ort from 'onnxruntime-web';
import { importBuilt } from '../harness/built.js';
import { megabytes, milliseconds, percent, times } from '../harness/format.js';
import { atLeast, type Suite, type Table, type Target } from '../harness/suite.js';
import { median, timed } from '../harness/timing.js';
import { DECODERS, TEXTS, sparsified } from './onnx/models.js';

const STEPS = 60;
const WARM_UP = 10;
const PAST_TOKENS = 24;
const AUDIO_FRAMES = 1500;

/** One new token after `PAST_TOKENS`. No time depends on the numbers, so the cache holds zeros. */
function feedsFor({ inputMetadata }: ort.InferenceSession): Record<string, ort.Tensor> {
  return Object.fromEntries(
    inputMetadata.map((input) => {
      const { name, type, shape } = input as ort.InferenceSession.TensorValueMetadata;
      const cached = name.includes('encoder') ? AUDIO_FRAMES : name.startsWith('past') ? PAST_TOKENS : 1;
      const length = name === 'attention_mask' ? PAST_TOKENS + 1 : cached;
      const dims = shape.map((dim, axis) => (typeof dim === 'number' ? dim : axis === 0 ? 1 : length));
      const size = dims.reduce((product, dim) => product * dim, 1);
      if (type === 'bool') return [name, new ort.Tensor('bool', [true], dims)];
      return [
        name,
        type === 'int64'
          ? new ort.Tensor(new BigInt64Array(size).fill(1n), dims)
          : new ort.Tensor(new Float32Array(size), dims),
      ];
    }),
  );
}

/** The sessions take turns in every order, as a step is slower after one that has emptied the cache. */
async function timeInTurns(sessions: ort.InferenceSession[]): Promise<number[]> {
  const feeds = feedsFor(sessions[0]);
  const steps = sessions.map((): number[] => []);
  for (let step = 0; step < WARM_UP + STEPS; step++) {
    for (const place of step % 2 ? [0, 1, 2] : [0, 2, 1])
      steps[place].push(1000 * (await timed(() => sessions[place].run(feeds))).seconds);
  }
  return steps.map((own) => median(own.slice(WARM_UP)));
}

export default {
  title: 'A decoding step in onnxruntime-web',
  order: 35,
  needs: TEXTS,

  async prepare(context) {
    for (const decoder of DECODERS) await sparsified(context, decoder);
  },

  async run(context) {
    const { loadLayer } = await importBuilt('node');
    const { attachHead } = await importBuilt('onnx');
    ort.env.wasm.numThreads = 1;
    const open = (path: string): Promise<ort.InferenceSession> =>
      ort.InferenceSession.create(readFileSync(path), { logSeverityLevel: 3 });
    const targets: Target[] = [];
    const table: Table = {
      columns: ['model', 'weights', 'whole', 'head cut off', 'hashed head', 'gain', 'original file', 'body + head'],
      rows: [],
    };
    for (const decoder of DECODERS) {
      const { original, folder, bytes } = await sparsified(context, decoder);
      const [plain, body] = [await open(original), await open(join(folder, 'body.onnx'))];
      const layer = loadLayer(join(folder, 'head.lshnet'));
      const steps = await timeInTurns([plain, body, attachHead(body, layer)]);
      const [whole, cut, hashed] = steps;
      const name = basename(decoder.model);
      table.rows.push([
        name,
        decoder.precision,
        ...steps.map(milliseconds),
        times(whole / hashed),
        megabytes(bytes.original),
        megabytes(bytes.body + bytes.head),
      ]);
      targets.push(
        atLeast(`${name}, ${decoder.precision}: speed against the head cut off`, cut / hashed, 0.9, percent),
      );
      await Promise.all([plain.release(), body.release()]);
      layer.dispose();
    }
    return {
      targets,
      tables: [table],
      method: `optimum's exports, and their dynamic int8 quantisation, through \`lshnet sparsify\` with default options. One new token after ${PAST_TOKENS},
in onnxruntime-web ${ort.env.versions.web} under Node, on one thread: the median of ${STEPS} steps, which the three sessions take in turn.`,
    };
  },
} satisfies Suite;
