import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { train } from '../compare/ours.js';
import { THREADS } from '../compare/peers.js';
import { RELEASE, releaseCli } from '../compare/release.js';
import { wordnetFile, wordnetQueries } from '../compare/wordnet-models.js';
import { BUILT_CLI, lshnet } from '../harness/built.js';
import { cachedFolder, projectPath, writeJson } from '../harness/cache.js';
import { megabytes, milliseconds, seconds, times } from '../harness/format.js';
import { lastJson, runNode, withScratchFolder } from '../harness/process.js';
import { atMost, type Suite } from '../harness/suite.js';
import { latencyOf, median, type Latency } from '../harness/timing.js';

const ROUNDS = 5;
const TIMED_QUERIES = 4000;
const MEMORY_QUERIES = 1000;

interface Contender {
  cli: string;
  model: string;
}

interface Made {
  name: string;
  size: string;
  model: string;
  training: number;
  quantizing: number;
}

type Figures = Latency & Record<'bytes' | 'first' | 'memory', number>;

async function releaseInt8(): Promise<Contender> {
  const cli = await releaseCli();
  const folder = await cachedFolder(`release-${RELEASE}-wordnet-int8`, (partial) =>
    withScratchFolder(async (scratch) => {
      const { model } = await train(await wordnetFile('train.txt'), join(scratch, 'float'), [], THREADS, cli);
      await runNode([cli, 'quantize', model, '--out', join(partial, 'model')]);
    }),
  );
  return { cli, model: join(folder, 'model') };
}

/** Both whole commands. */
async function trainAndQuantize(name: string, file: string, size: string, folder: string): Promise<Made> {
  const { model: float, commandSeconds } = await train(file, join(folder, 'float'));
  const model = join(folder, name);
  const quantizing = await lshnet(['quantize', float, '--size', size, '--out', model, '--threads', THREADS]);
  return { name, size, model, training: commandSeconds, quantizing: quantizing.seconds };
}

/** The contenders take turns, so that a slow moment falls on both. */
async function measure(contenders: Contender[], folder: string): Promise<Figures[]> {
  const queries = await wordnetQueries(2 * TIMED_QUERIES);
  const [many, few] = ['many.json', 'few.json'].map((name) => join(folder, name));
  writeJson(
    many,
    [0, 1].flatMap((half) => queries.filter((_, row) => row % 2 === half)),
  );
  writeJson(few, await wordnetQueries(MEMORY_QUERIES));
  const samples = contenders.map(() => ({ first: [] as number[], each: [] as number[], memory: [] as number[] }));
  for (let round = 0; round < ROUNDS; round++) {
    const idle = await runNode(['-e', '']);
    for (const [place, { cli, model }] of contenders.entries()) {
      const ask = (task: string, file: string): ReturnType<typeof runNode> =>
        runNode([projectPath('bench', 'suites', 'small', 'ask.js'), task, dirname(cli), model, file]);
      samples[place].first.push(...lastJson<number[]>(await ask('first', few)));
      samples[place].each.push(...lastJson<number[]>(await ask('each', many)));
      samples[place].memory.push((await ask('memory', few)).peakBytes - idle.peakBytes);
    }
  }
  return samples.map(({ first, each, memory }, place) => ({
    bytes: statSync(contenders[place].model).size,
    first: median(first),
    memory: median(memory),
    ...latencyOf(each),
  }));
}

export default {
  title: 'Small models: time and memory',
  order: 44,
  needs: ['cooking/cooking.train', 'banking77/train.jsonl.gz'],
  prepare: releaseInt8,
  run: ({ data }) =>
    withScratchFolder(async (folder) => {
      const made = [
        await trainAndQuantize('wordnet', await wordnetFile('train.txt'), '20MB', folder),
        await trainAndQuantize('cooking', join(data, 'cooking', 'cooking.train'), '1MB', folder),
        await trainAndQuantize('banking77', join(data, 'banking77', 'train.jsonl.gz'), '500kB', folder),
      ];
      const [ours, release] = await measure([{ cli: BUILT_CLI, model: made[0].model }, await releaseInt8()], folder);
      const rowOf = (name: string, { bytes, first, p50, p99, memory }: Figures): string[] => [
        name,
        megabytes(bytes),
        ...[first, p50, p99].map(milliseconds),
        megabytes(memory),
      ];
      return {
        method: `The wordnet model, in ${ROUNDS} new processes for each figure. The first answer is timed from the file's bytes in
memory. Queries are test rows, each asked once, on one thread. Memory is the peak of \`loadClassifier\` and
${MEMORY_QUERIES.toLocaleString('en-US')} queries, above an idle Node.`,
        targets: [
          atMost("a query, against the release's int8 model, p50", ours.p50 / release.p50, 1, times),
          atMost("a query, against the release's int8 model, p99", ours.p99 / release.p99, 1, times),
          atMost(
            "bytes to the first answer, against the release's int8 model",
            ours.first / release.first,
            0.25,
            times,
          ),
          atMost('memory above an idle Node', ours.memory, 1.5 * ours.bytes + 10e6, megabytes),
          ...made.map(({ name, training, quantizing }) =>
            atMost(`${name}: quantising, against training`, quantizing / training, 1, times),
          ),
        ],
        tables: [
          {
            columns: ['model', 'file', 'first answer', 'a query, p50', 'p99', 'memory'],
            rows: [rowOf('`--size 20MB`', ours), rowOf(`int8, release ${RELEASE}`, release)],
          },
          {
            title: 'Whole commands',
            columns: ['data', 'size', 'train', 'quantize'],
            rows: made.map(({ name, size, training, quantizing }) => [
              name,
              size,
              seconds(training),
              seconds(quantizing),
            ]),
          },
        ],
      };
    }),
} satisfies Suite;
