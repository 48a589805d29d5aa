import { readSynsets } from '../../examples/lsh/data/wordnet.js';
import { importBuilt, lshnet } from '../harness/built.js';
import { figure, megabytes, percent, seconds, times } from '../harness/format.js';
import { atLeast, atMost, type Suite } from '../harness/suite.js';
import { fastest } from './lsh/fastest.js';
import { cachedLines, linesOf, paragraphs, passages } from './lsh/texts.js';

const THRESHOLD = 0.8;

const glosses = (): Promise<string> =>
  cachedLines('glosses', () =>
    readSynsets()
      .slice(0, 100_000)
      .map(({ gloss }) => gloss),
  );
const similar = (path: string, ...flags: string[]): ReturnType<typeof lshnet> =>
  lshnet(['similar', path, '--threshold', THRESHOLD, ...flags]);
const pairsOf = (stdout: string): { a: number; b: number }[] =>
  stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

async function judge(
  name: string,
  path: string,
): Promise<{ recall: number; falsePairs: number; row: (string | number)[] }> {
  const { jaccard, wordShingles } = await importBuilt('lsh');
  const [banded, exact] = [await similar(path), await similar(path, '--exact')];
  const truth = new Set(pairsOf(exact.stdout).map(({ a, b }) => `${a} ${b}`));
  const found = pairsOf(banded.stdout);
  const lines = linesOf(path);
  const falsePairs = found.filter(
    ({ a, b }) => jaccard(wordShingles(lines[a - 1], 3), wordShingles(lines[b - 1], 3)) < THRESHOLD,
  ).length;
  const hits = found.filter(({ a, b }) => truth.has(`${a} ${b}`)).length;
  const row = [
    name,
    figure(truth.size),
    figure(hits),
    falsePairs,
    seconds(banded.seconds),
    megabytes(banded.peakBytes),
    seconds(exact.seconds),
  ];
  return { recall: hits / truth.size, falsePairs, row };
}

async function scale(name: string, paths: string[], runs: number): Promise<{ ratio: number; row: string[] }> {
  const [small, large] = [await fastest(3, () => similar(paths[0])), await fastest(runs, () => similar(paths[1]))];
  return { ratio: large / small, row: [name, seconds(small), seconds(large), times(large / small)] };
}

export default {
  title: 'Near-duplicate documents',
  order: 61,
  measures: ['src/lsh', 'src/kernels', 'src/runtime'],
  prepare: () =>
    Promise.all([glosses(), paragraphs(10_000), paragraphs(100_000), passages(100_000), passages(1_000_000)]),
  async run() {
    const judged = [
      await judge('GCIDE paragraphs', await paragraphs(100_000)),
      await judge('WordNet glosses', await glosses()),
    ];
    const scaled = [
      await scale('10,000 and 100,000 paragraphs', [await paragraphs(10_000), await paragraphs(100_000)], 3),
      await scale('100,000 and 1,000,000 passages', [await passages(100_000), await passages(1_000_000)], 1),
    ];
    return {
      method:
        `\`lshnet similar FILE --threshold ${THRESHOLD}\` on 100,000 documents, timed as a whole process on one thread. ` +
        'The true pairs are those of `--exact`, and each printed pair is checked again on its shingles as strings. ' +
        'The passages are 25 words of the GCIDE dictionary, one from every fifth word: each overlaps its neighbours by ' +
        'a little less than the threshold, which makes many candidates. Start-up flatters the ratio of the smaller sizes.',
      targets: [
        atLeast(
          'True pairs found, on the worse collection',
          Math.min(...judged.map(({ recall }) => recall)),
          0.97,
          percent,
        ),
        atMost(
          'False pairs',
          judged.reduce((sum, { falsePairs }) => sum + falsePairs, 0),
          0,
          figure,
        ),
        ...scaled.map(({ ratio, row }) => atMost(`Time for ten times the documents: ${row[0]}`, ratio, 12, times)),
      ],
      tables: [
        {
          columns: ['', 'true pairs', 'found', 'false', 'time', 'peak memory', 'time with `--exact`'],
          rows: judged.map(({ row }) => row),
        },
        { columns: ['', 'smaller', 'larger', 'ratio'], rows: scaled.map(({ row }) => row) },
      ],
    };
  },
} satisfies Suite;
