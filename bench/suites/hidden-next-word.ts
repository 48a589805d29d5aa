import { figure, percent, times } from '../harness/format.js';
import { above, type Suite } from '../harness/suite.js';
import { runJob } from './tfjs/jobs.js';
import type { NextWordJob, NextWordOutcome } from './tfjs/next-word.js';

const JOB = {
  seconds: 15,
  threads: 2,
  shape: { context: 3, embedding: 32, units: 2048, active: 0.02, width: 64, batch: 256 },
};
const ENTRIES = [
  { name: 'dense', hashed: false, rates: [0.003, 0.01] },
  { name: 'lshnet', hashed: true, rates: [0.25, 0.5] },
];

export default {
  title: 'tfjs: the next word of wikitext2, in equal time',
  order: 57,
  needs: ['wikitext2/wiki.train.tokens', 'wikitext2/wiki.test.tokens'],

  async run({ data }) {
    const outcomes = [];
    for (const { name, ...entry } of ENTRIES) {
      const { runs, test } = await runJob<NextWordOutcome>('next-word', {
        ...JOB,
        ...entry,
        data,
      } satisfies NextWordJob);
      outcomes.push({
        name,
        runs,
        test,
        best: runs.reduce((least, run) => (run.validation < least.validation ? run : least)),
      });
    }
    const { context, embedding, units, active, width, batch } = JOB.shape;
    return {
      targets: [above('the dense test perplexity, over ours', outcomes[0].test / outcomes[1].test, 1, times)],
      tables: [
        {
          columns: ['layers', 'rate', 'words learnt', 'test perplexity'],
          rows: outcomes.map(({ name, best, test }) => [name, best.rate, best.words, test]),
        },
        {
          title: 'Rates',
          columns: ['layers', 'rate', 'validation perplexity'],
          rows: outcomes.flatMap(({ name, runs }) => runs.map(({ rate, validation }) => [name, rate, validation])),
        },
      ],
      method: `WikiText-2 (Merity et al. 2016, CC-BY-SA), without line ends. ${context} words × ${embedding} → ${figure(units)} → ${width} → every word, on tfjs-node with ${JOB.threads} threads,
in batches of ${batch} for ${JOB.seconds} s, over which the rate falls to 0. Ours is \`sparseEmbedding\`, \`lshFeedForward\` with ${percent(active)} active and \`lshSoftmax\`. Dense has Adam,
and its softmax's gradient is written out for speed. Both start from the words' frequencies. The training text's last 5,000 words choose the rate.
Perplexity is of the full softmax, over the whole test text. Neither model is near its best.`,
    };
  },
} satisfies Suite;
