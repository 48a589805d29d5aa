import { contestSuite } from '../compare/contest.js';
import { allPeers, fasttextGrid } from '../compare/entries.js';
import { binaryTask } from '../compare/tasks.js';
import { accuracy } from '../harness/format.js';
import { atLeast } from '../harness/suite.js';

export default contestSuite({
  name: 'bibtex',
  title: 'Against other tools: bibtex',
  order: 12,
  needs: ['bibtex/train.txt', 'bibtex/test.txt'],
  about: `Tags of BibTeX entries (Katakis, Tsoumakas and Vlahavas 2008; split 1 of the Extreme Classification
Repository): 4,880 training and 2,515 test rows, 1,836 features, 159 labels.`,
  task: ({ data }) => binaryTask(data, 'bibtex'),
  ourForm: 'txt',
  entries: allPeers(fasttextGrid({ epoch: 50 })),
  targets: (ours) => [atLeast('P@1', ours.precision[1], 0.63, accuracy)],
});
