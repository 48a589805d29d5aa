import { COMMANDS, type Data, type Entry } from '../compare/entries.js';
import { Runs } from '../compare/runs.js';
import { checkEntries, chosenSets, dataOf } from '../compare/selection.js';
import { SETS } from '../compare/sets.js';
import { tablesOf } from '../compare/tables.js';
import { targetsOf } from '../compare/targets.js';
import { accuracy, seconds } from '../harness/format.js';
import { takePythonVersions } from '../harness/python.js';
import type { Context, Suite } from '../harness/suite.js';

const METHOD = `Every tool trains on the same rows and two threads, and one rule scores its five best answers on all test
rows. lshnet and PECOS XR-Linear are timed as whole processes, from the raw file to the saved model, and again from the
saved model to the answers for the raw test file. PECOS has its default settings. It reads text as scikit-learn's
sublinear tf-idf of the words and word pairs that two rows or more have, and other rows at length 1; its size includes
that vocabulary. \`features\` is lshnet from the raw file to weighted rows; it is held against the tf-idf inside PECOS's
run, which has one thread and is handed the texts already read. The other peers are handed their features, and their time leaves out starting Python and any search for
settings, which is made on a tenth of the training rows. Each run's date, commit, settings and versions are in
bench/results/runs.jsonl.`;

/** One entry's failure does not cost the others their turn. */
async function forEachChosen(context: Context, work: (entry: Entry, data: Data) => Promise<unknown>): Promise<void> {
  checkEntries(
    context,
    [...COMMANDS, ...SETS.flatMap(({ peers }) => peers)].map(({ name }) => name),
  );
  for (const set of chosenSets(context)) {
    const names = context.entries ?? [...set.commands, ...set.peers.map(({ name }) => name)];
    for (const entry of [...COMMANDS, ...set.peers].filter(({ name }) => names.includes(name))) {
      try {
        const data = await dataOf(set, context);
        await entry.prepare?.(data);
        await work(entry, data);
      } catch (error) {
        context.log(`${entry.name} failed on ${set.name}: ${(error as Error).message}`);
        process.exitCode = 1;
      }
      takePythonVersions();
    }
  }
}

export default {
  title: 'Against other tools',
  order: 10,
  prepare: (context) => forEachChosen(context, async () => {}),

  async run(context) {
    const runs = new Runs(context.dry);
    await forEachChosen(context, async (entry, data) => {
      const measured = await entry.measure(data);
      const versions = { Node: process.versions.node, ...takePythonVersions() };
      runs.put(data.name, entry.name, { ...measured, versions }, entry.ours ?? false);
      const ndcg = measured.ndcg === undefined ? '' : `, nDCG@5 ${accuracy(measured.ndcg)}`;
      context.log(`${entry.name} on ${data.name}: ${seconds(measured.seconds)}${ndcg}`);
    });
    return {
      targets: targetsOf(runs),
      tables: tablesOf(runs),
      stamps: runs.stamps(),
      method: [METHOD, ...SETS.map(({ name, about }) => `**${name}.** ${about}`)].join('\n\n'),
    };
  },
} satisfies Suite;
