import { showSpread, spreadOf } from '../../src/node/sweep/summary.js';
import { figure } from '../harness/format.js';
import type { Suite } from '../harness/suite.js';
import { runGoingOn } from './research/going-on.js';

export default {
  title: 'Going on with new rows and new labels',
  order: 91,

  async run(context) {
    const { bySeed, train } = await runGoingOn(context);
    const cell = (name: string, era: 'old' | 'new'): string =>
      showSpread(spreadOf(bySeed.map((models) => models[name][era])), 3);
    const rows = Object.keys(bySeed[0]).map((name) => [name, cell(name, 'old'), cell(name, 'new')]);
    return {
      tables: [{ columns: ['trained on', 'P@1, old topics', 'P@1, new topics'], rows }],
      method:
        "The verbs among the WordNet task's training rows, with single words as features. The old rows are the first three " +
        `quarters in WordNet's order of topics, and the other ${figure(train.new.length)} are new. One seed.`,
    };
  },
} satisfies Suite;
