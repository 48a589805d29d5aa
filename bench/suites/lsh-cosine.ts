import { existsSync, readFileSync, statSync } from 'node:fs';
import type { CosineSearchOptions } from 'lshnet/lsh';
import { readSynsets } from '../../examples/lsh/data/wordnet.js';
import { Random } from '../../src/runtime/random.js';
import { importBuilt } from '../harness/built.js';
import { cachePath } from '../harness/cache.js';
import { figure, milliseconds, seconds, times } from '../harness/format.js';
import { installPython, pythonJson, runPython } from '../harness/python.js';
import { atLeast, type Suite, type Target } from '../harness/suite.js';
import { timed, timeEach } from '../harness/timing.js';
import { cachedLines } from './lsh/texts.js';

const DIMENSIONS = 384;
const SIZE = 100_000;
/** The thousand vectors between the indexed ones and these are for choosing settings. */
const FIRST_QUERY = 101_000;
const TEXTS = 102_000;
const QUERIES = 500;
const EMBEDDINGS = cachePath('lsh', 'definitions.f32');

interface Measured {
  name: string;
  recall: number;
  milliseconds: number;
  buildSeconds: number;
}

export default {
  title: 'Nearest neighbours by cosine',
  order: 62,
  measures: ['src/lsh', 'src/kernels', 'src/runtime'],
  async prepare({ log }) {
    await installPython('faiss-cpu');
    if (existsSync(EMBEDDINGS) && statSync(EMBEDDINGS).size === 4 * DIMENSIONS * TEXTS) return;
    const definitions = (): Set<string> => new Set(readSynsets().map(({ gloss }) => gloss.split('; "')[0]));
    const texts = await cachedLines('definitions', () => new Random(1).shuffle([...definitions()]).slice(0, TEXTS));
    await installPython('onnxruntime', 'huggingface_hub', 'tokenizers<1');
    log('embedding the definitions, once: this takes several minutes');
    await runPython('bench/suites/lsh/embed.py', [texts, EMBEDDINGS]);
  },
  async run() {
    const { CosineIndex } = await importBuilt('lsh');
    const all = new Float32Array(readFileSync(EMBEDDINGS).buffer);
    const vector = (row: number): Float32Array => all.subarray(row * DIMENSIONS, (row + 1) * DIMENSIONS);
    const entries = Array.from({ length: SIZE }, (_, row) => [row, vector(row)] as const);
    const { result: index, seconds: buildSeconds } = await timed(() =>
      new CosineIndex({ dimensions: DIMENSIONS }).addAll(entries),
    );

    let truth: (string | number)[][] | undefined;
    const measure = (name: string, options: CosineSearchOptions): Measured => {
      const found: (string | number)[][] = [];
      const { mean } = timeEach(
        QUERIES,
        (at) => (found[at] = index.nearest(vector(FIRST_QUERY + at), 10, options).map(({ id }) => id)),
      );
      const hits = (truth ??= found).flatMap((ids, at) => ids.filter((id) => found[at].includes(id))).length;
      return { name: `lshnet, ${name}`, recall: hits / (10 * QUERIES), milliseconds: mean, buildSeconds };
    };
    const scan = measure('exact SIMD scan', { exact: true });
    const usual = measure('default at this size: a scan of signatures', {});
    const probed = [200, 400, 1000].map((probes) =>
      measure(`tables, ${figure(probes)} probes, 100 candidates`, { probes, candidates: 100 }),
    );
    const peers = await pythonJson<Measured[]>('bench/suites/lsh/faiss_peers.py', [
      EMBEDDINGS,
      DIMENSIONS,
      SIZE,
      FIRST_QUERY,
      QUERIES,
    ]);

    const targetsOf = (what: string, { recall, milliseconds: time }: Measured): Target[] => [
      atLeast(`Recall, ${what}`, recall, 0.9, figure),
      atLeast(`Speed against our exact scan, ${what}`, scan.milliseconds / time, 10, times),
    ];
    return {
      method:
        `The 10 nearest of ${figure(SIZE)} WordNet definitions, embedded in ${DIMENSIONS} dimensions by all-MiniLM-L6-v2 ` +
        `(8-bit ONNX). The queries are ${QUERIES} other definitions, asked one at a time on one thread. ` +
        'faiss is native code.',
      targets: [...targetsOf('by default', usual), ...targetsOf('from the tables at 400 probes', probed[1])],
      tables: [
        {
          columns: ['', 'recall', 'a query', 'against our scan', 'building'],
          rows: [scan, usual, ...probed, ...peers].map((row) => [
            row.name,
            row.recall.toFixed(3),
            milliseconds(row.milliseconds),
            times(scan.milliseconds / row.milliseconds),
            seconds(row.buildSeconds),
          ]),
        },
      ],
    };
  },
} satisfies Suite;
