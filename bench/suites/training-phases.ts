import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import type { Classifier } from 'lshnet';
import { readDataset } from 'lshnet/node';
import { prepareData } from '../../src/classifier/fitting/fit-data.js';
import { finish } from '../../src/runtime/steps.js';
import { THREADS } from '../compare/peers.js';
import { importBuilt } from '../harness/built.js';
import { figure, percent, seconds } from '../harness/format.js';
import { withScratchFolder } from '../harness/process.js';
import { installPython, pythonJson } from '../harness/python.js';
import type { Suite } from '../harness/suite.js';
import { timed } from '../harness/timing.js';

const FILE = join('tib-sid', 'train.jsonl.gz');
/** An id and a value. */
const ENTRY_BYTES = 8;
/** Links are counted twice, and each count reads the entries twice, writes them and reads them again. */
const PASSES_FOR_LINKS = 8;
const SIGNATURE_BYTES = 64;
/** A row reads about 16 signatures in each of 12 tables, and as many static candidates. */
const SIGNATURES_A_ROW = 2 * 16 * 12;

type Phase = [name: string, seconds: number, bytes: number];

const sum = (values: Uint32Array | number[]): number => [...values].reduce((total, value) => total + value, 0);

async function timeCommand(
  file: string,
  out: string,
): Promise<{ classifier: Classifier; times: Record<string, number> }> {
  const [{ Classifier }, node] = [await importBuilt('index'), await importBuilt('node')];
  const reading = await timed(() => node.readDataset(file));
  const firstSeen = new Map<string, number>();
  const started = performance.now();
  const fitting = await timed(() =>
    Classifier.fit(reading.result, {
      threads: THREADS,
      onProgress({ phase }) {
        if (!firstSeen.has(phase)) firstSeen.set(phase, (performance.now() - started) / 1000);
      },
    }),
  );
  const writing = await timed(() => node.saveClassifier(fitting.result, out));
  const after = fitting.seconds - firstSeen.get('tune')!;
  return {
    classifier: fitting.result,
    times: { reading: reading.seconds, before: firstSeen.get('train')!, after, writing: writing.seconds },
  };
}

async function phasesOf(file: string, out: string): Promise<Phase[]> {
  const { classifier, times } = await timeCommand(file, out);
  const { phaseSeconds: spent, epochs, epochRows, rows, hidden, activeNeurons } = classifier.report!;
  const { featureRows } = finish(prepareData(await readDataset(file), {}, 1));
  const entryBytes = ENTRY_BYTES * sum(featureRows);
  const vectorsARow = sum(featureRows.subarray(0, classifier.model.input.count)) / rows;
  const eachRow = (vectors: number): number => epochs * epochRows * vectors * 4 * hidden;
  return [
    ['reading, and splitting into words', times.reading, 2 * gunzipSync(readFileSync(file)).length],
    ['features, and the first weights', times.before, 2 * entryBytes + 4 * hidden * classifier.model.input.count],
    ['the input layer', spent.input, eachRow(vectorsARow)],
    ['hashing and retrieval', spent.rehash + spent.retrieve, epochs * epochRows * SIGNATURES_A_ROW * SIGNATURE_BYTES],
    ['the active neurons', spent.score + spent.softmax + spent.backward, eachRow(2 * activeNeurons)],
    ['steps and averaging', spent.update, eachRow(2 * (vectorsARow + activeNeurons))],
    ['validation, links, calibration and tuning', spent.validate + times.after, PASSES_FOR_LINKS * entryBytes],
    ['writing', times.writing, 2 * statSync(out).size],
  ];
}

export default {
  title: 'Where the time of training goes',
  order: 23,
  needs: [FILE],
  prepare: () => installPython('numpy'),

  run: ({ data }) =>
    withScratchFolder(async (folder) => {
      const phases = await phasesOf(join(data, FILE), join(folder, 'model'));
      const bandwidth = sum(
        await Promise.all(Array.from({ length: THREADS }, () => pythonJson<number>('bench/python/bandwidth.py'))),
      );
      const total = sum(phases.map(([, time]) => time));
      const rows = phases.map(([name, time, bytes]) => [
        name,
        seconds(time),
        percent(time / total),
        percent(bytes / time / bandwidth),
      ]);
      return {
        tables: [{ columns: ['tib-sid', 'time', 'share', 'of the memory bandwidth'], rows }],
        method: `Default options, two threads. The bandwidth, ${figure(bandwidth / 1e9)} GB/s, is that of two NumPy processes that scale a large
array in place. A phase's bytes are an estimate from the sizes of what it reads and writes, as if there were no cache.`,
      };
    }),
} satisfies Suite;
