import { measureLshnet } from '../compare/entries.js';
import { Runs, type Measured } from '../compare/runs.js';
import { chosenSets, dataOf } from '../compare/selection.js';
import { SETS } from '../compare/sets.js';
import { projectPath } from '../harness/cache.js';
import type { Suite } from '../harness/suite.js';

const USUAL_SETS = ['wordnet', 'cooking', 'bibtex'];
const FLAGS = {
  both: [],
  'network alone': ['--no-links'],
  'links, almost alone': ['--hidden', 1, '--epochs', 1],
};

export default {
  title: 'The share of links in the accuracy',
  order: 12,

  async run(context) {
    const runs = new Runs(context.dry, projectPath('bench', 'results', 'links-runs.jsonl'));
    for (const set of chosenSets(context, USUAL_SETS)) {
      for (const [entry, flags] of Object.entries(FLAGS)) {
        context.log(`${entry} on ${set.name}`);
        // No time is kept, so the suite may share its machine.
        const { precision, ndcg } = await measureLshnet(await dataOf(set, context), { flags, threads: 1 });
        runs.put(set.name, entry, { precision, ndcg } as Measured);
      }
    }
    const entries = Object.keys(FLAGS);
    const rows = SETS.map(({ name }) => [
      name,
      ...entries.flatMap((entry) => runs.get(name, entry)?.ndcg!.toFixed(3) ?? []),
    ]);
    return {
      tables: [{ columns: ['nDCG@5', ...entries], rows: rows.filter((row) => row.length > entries.length) }],
      stamps: runs.stamps(),
      method: `One seed, on all test rows. "Both" is the default. The network alone is \`--no-links\`, which by default
trains a wider network for longer. Links cannot be trained with no network at all, so "almost alone" gives them the
smallest one: \`--hidden 1 --epochs 1\`.`,
    };
  },
} satisfies Suite;
