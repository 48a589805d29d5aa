import { figure } from '../harness/format.js';
import { atMost, type Suite } from '../harness/suite.js';
import { runJob, runJobOnce } from './tfjs/jobs.js';
import type { NextWordJob, NextWordOutcome, NextWordRun } from './tfjs/next-word.js';

const WORDS = 100_000;
const SHAPES = [
  { context: 3, embedding: 32 },
  { context: 2, embedding: 16 },
  { context: 5, embedding: 64 },
];
const DENSE_RATES = [0.002, 0.006];
const SCALES = [0.1, 10];

const ratio = (value: number): string => `${value.toFixed(3)}×`;

export default {
  title: 'tfjs: the next word, from a slice of WikiText-2',
  order: 57,
  needs: ['wikitext2/wiki.train.tokens', 'wikitext2/wiki.test.tokens'],

  async run({ data }) {
    const jobOf = (runs: NextWordRun[]): NextWordJob => ({ data, backend: 'wasm', words: WORDS, runs });
    const scaledRuns = SCALES.map((scale) => ({ ...SHAPES[0], scale }));
    const ours = await runJob<NextWordOutcome[]>('next-word', jobOf([...SHAPES, ...scaledRuns]));
    const targets = [];
    const rows = [];
    for (const [index, shape] of SHAPES.entries()) {
      const runs = DENSE_RATES.map((rate) => ({ ...shape, dense: { units: 64, rate } }));
      const [dense] = (await runJobOnce<NextWordOutcome[]>('next-word', jobOf(runs))).sort(
        (a, b) => a.validation - b.validation,
      );
      const name = `${shape.context} words × ${shape.embedding}`;
      targets.push(atMost(`${name}: perplexity, against dense`, ours[index].test / dense.test, 1, ratio));
      rows.push([name, dense.test.toFixed(1), ours[index].test.toFixed(1)]);
    }
    for (const [index, scale] of SCALES.entries()) {
      const { test } = ours[SHAPES.length + index];
      targets.push(atMost(`inputs × ${scale}: perplexity, against unscaled`, test / ours[0].test, 1.05, ratio));
    }
    return {
      targets,
      tables: [{ columns: ['input', 'dense, 64 units', '`lshFeedForward`, 2,048 units'], rows }],
      method:
        `The first ${figure(WORDS)} words of WikiText-2 (Merity et al. 2016, CC-BY-SA), for one epoch on wasm: \`sparseEmbedding\` → ` +
        `the middle layer → \`lshSoftmax\`. Ours has its defaults; validation words choose Adam's rate for dense from ${DENSE_RATES.join(' and ')}. ` +
        "Perplexity is exact, over a sample of the test text. Words outside the slice's vocabulary count as `<unk>`. One run each.",
    };
  },
} satisfies Suite;
