import { wordnetTask } from '../../examples/wordnet/task.js';
import { contestSuite } from '../compare/contest.js';
import { DENSE_NETWORK } from '../compare/entries.js';
import { fasttext, omikuji, plt, tfjs, torch } from '../compare/peers.js';
import { accuracy, percent } from '../harness/format.js';
import { above, atLeast, atMost } from '../harness/suite.js';

const someSteps = [{ ...DENSE_NETWORK, rate: 0.01, timedSteps: 3 }];

export default contestSuite({
  name: 'wordnet',
  title: 'Against other tools: the WordNet task',
  order: 10,
  about: `The WordNet task is a reverse dictionary made from WordNet 3.1 (Princeton University): given a gloss, name the
words that it defines, or their broader terms. It has 106,011 training and 11,780 test rows, 53,364 tf-idf features and
147,478 labels. fastText reads the words themselves, with the hierarchical softmax, as its exact losses take hours. So
do the dense networks: they run a few steps, their epoch is extrapolated, and their accuracy is not measured.`,
  task: wordnetTask,
  ourForm: 'txt',
  entries: [
    { peer: plt },
    { peer: omikuji },
    { peer: fasttext, candidates: [0.1, 0.2].map((lr) => ({ loss: 'hs', lr, dim: 128, epoch: 50 })) },
    { peer: torch, candidates: someSteps },
    { peer: tfjs, candidates: someSteps },
  ],
  targets(ours, peers) {
    const best = (k: 1 | 5): number => Math.max(...[...peers.values()].map(({ precision }) => precision?.[k] ?? 0));
    return [
      atLeast('P@1 through the tables', ours.precision[1], 0.34, accuracy),
      above("P@1, against the best peer's", ours.precision[1], best(1), accuracy),
      above("P@5, against the best peer's", ours.precision[5], best(5), accuracy),
      atMost(
        "the whole `train` command, as a share of PLT's time",
        ours.seconds / peers.get(plt)!.seconds,
        0.5,
        percent,
      ),
    ];
  },
});
