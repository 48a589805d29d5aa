import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { wordnetTask } from '../../examples/wordnet/task.js';
import { train, type Trained } from '../compare/ours.js';
import { readVectors } from '../compare/rows.js';
import { figure, percent, seconds, times } from '../harness/format.js';
import { withScratchFolder } from '../harness/process.js';
import { installPython, pythonJson } from '../harness/python.js';
import { atLeast, type Suite } from '../harness/suite.js';
import { mean } from '../harness/timing.js';

const gigabytesASecond = (rate: number): string => `${figure(rate / 1e9)} GB/s`;

/** The bytes of an epoch, if each training row read and wrote each weight row that it uses once. */
function nominalTraffic(file: string, { epochRows, activeNeurons, hidden }: Trained): number {
  const featuresARow = mean(readVectors(file).rows.map(({ ids }) => ids.length));
  return epochRows * (activeNeurons + featuresARow) * hidden * Float32Array.BYTES_PER_ELEMENT * 2;
}

export default {
  title: 'Training speed',
  order: 20,
  prepare: () => Promise.all([wordnetTask(), installPython('numpy', 'threadpoolctl')]),

  run: () =>
    withScratchFolder(async (folder) => {
      const file = join(await wordnetTask(), 'train.txt');
      const runs = [];
      for (const threads of [1, 2, 3])
        runs.push(await train(file, join(folder, `${threads}`), ['--epochs', 1, '--seed', 1], threads));
      const [one, two] = runs;
      const firstBytes = readFileSync(one.model);
      const identical = runs.every(({ model }) => readFileSync(model).equals(firstBytes));
      const dense = await pythonJson<{ secondsARow: number; batch: number; blas: string }>(
        'bench/python/dense_products.py',
        [one.hidden, one.labels],
      );
      const denseEpoch = dense.secondsARow * one.epochRows;
      const bandwidth = await pythonJson<number>('bench/python/bandwidth.py');
      const traffic = nominalTraffic(file, one) / one.epochSeconds;
      return {
        targets: [
          atLeast(
            'an epoch against the dense layer in OpenBLAS, one thread each',
            denseEpoch / one.epochSeconds,
            15,
            times,
          ),
          atLeast('two threads against one', one.epochSeconds / two.epochSeconds, 1.5, times),
          {
            what: 'one seed on 1, 2 and 3 threads',
            target: 'the same file',
            measured: identical ? 'the same file' : 'different files',
            met: identical,
          },
        ],
        tables: [
          {
            columns: [`hidden width ${one.hidden}`, 'measured'],
            rows: [
              ...runs.map(({ epochSeconds }, index) => [`an epoch, \`--threads ${index + 1}\``, seconds(epochSeconds)]),
              ["the dense layer's three products, an epoch, extrapolated", seconds(denseEpoch)],
              ["one thread's memory bandwidth", gigabytesASecond(bandwidth)],
              [
                "the step's nominal weight traffic, one thread",
                `${gigabytesASecond(traffic)}, ${percent(traffic / bandwidth)} of the bandwidth`,
              ],
            ],
          },
        ],
        method: `The WordNet task with \`--epochs 1\`, rehashing included. The baseline is only the forward product and the two
gradient products of the output layer, with no softmax or optimiser, in NumPy (${dense.blas}), at
the faster of batch sizes 256 and 512 (here ${dense.batch}); its epoch is extrapolated from its best step. OpenBLAS uses the
processor's widest vectors and WebAssembly always 128 bits, so the ratio is lower on a processor with AVX-512.

Bandwidth is the bytes read and written while NumPy scales 512 MiB in place. Nominal traffic counts one float32 read and
one write of each weight row that a training row uses. It leaves out the hash tables, and it overstates what reaches
memory, since the sampled tail is shared by a batch and common rows stay in the cache.`,
      };
    }),
} satisfies Suite;
