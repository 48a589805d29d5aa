import { projectPath } from '../harness/cache.js';
import { figure, milliseconds, percent, seconds } from '../harness/format.js';
import { lastJson, runNode } from '../harness/process.js';
import { atLeast, atMost, type Suite } from '../harness/suite.js';
import type { Correction } from './lsh/measure-correction.js';
import { phrases } from './lsh/texts.js';

const million = (): Promise<string> => phrases(1_000_000, 3);
const tenMillion = (): Promise<string> => phrases(10_000_000, 4);

async function measure(path: string): Promise<Correction & { peakBytes: number }> {
  const script = projectPath('bench', 'suites', 'lsh', 'measure-correction.ts');
  const finished = await runNode(['--expose-gc', '--max-old-space-size=8192', '--import', 'tsx', script, path], {
    cwd: projectPath(),
  });
  return { ...lastJson<Correction>(finished), peakBytes: finished.peakBytes };
}

export default {
  title: 'Query correction',
  order: 63,
  measures: ['src/lsh', 'src/kernels', 'src/runtime'],
  prepare: () => Promise.all([million(), tenMillion()]),
  async run() {
    const [small, large] = [await measure(await million()), await measure(await tenMillion())];
    return {
      method:
        'The index of `examples/lsh/corrector.ts` (MinHash of character bigrams, K = 4, L = 24, 200 candidates ranked by ' +
        'edit distance) over distinct phrases of the GCIDE dictionary: of two or three words for the million, and up to four ' +
        'for the ten million. Each of 2,000 queries has one synthetic typo: a letter dropped, added, replaced or swapped. ' +
        'One thread. Memory is resident memory, the strings included.\n\n' +
        '**50 million strings, on paper.** One index cannot hold them: its tables would pass the 4 GiB of a WebAssembly ' +
        `memory. Five indexes of ten million would take about ${figure((5 * large.bytes) / 1e9)} GB and ` +
        `${seconds(5 * large.buildSeconds)} of one core to build. ` +
        `Asked in turn, they would answer in ${milliseconds(5 * large.mean)} ` +
        `on average; on five cores, in about the time of one.`,
      targets: [
        atLeast('The right string in the top 5, of 1 million', small.topFive, 0.95, percent),
        atMost('p99 of a query, 1 million strings', small.p99, 20, milliseconds),
      ],
      tables: [
        {
          columns: [
            'strings',
            'mean length',
            'in the top 5',
            'p50',
            'p99',
            'building',
            'bytes a string',
            'at the peak',
          ],
          rows: [small, large].map((run) => [
            figure(run.strings),
            figure(run.characters),
            percent(run.topFive),
            milliseconds(run.p50),
            milliseconds(run.p99),
            seconds(run.buildSeconds),
            figure(run.bytes / run.strings),
            figure(run.peakBytes / run.strings),
          ]),
        },
      ],
    };
  },
} satisfies Suite;
