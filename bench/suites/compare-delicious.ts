import { contestSuite } from '../compare/contest.js';
import { allPeers, fasttextGrid } from '../compare/entries.js';
import { binaryTask } from '../compare/tasks.js';
import { accuracy } from '../harness/format.js';
import { atLeast } from '../harness/suite.js';

export default contestSuite({
  name: 'delicious',
  title: 'Against other tools: delicious',
  order: 13,
  needs: ['delicious/train.txt', 'delicious/test.txt'],
  about: `Tags of web pages (Tsoumakas, Katakis and Vlahavas 2008; from the Mulan repository): 12,920 training and
3,185 test rows, 500 features, 983 labels.`,
  task: ({ data }) => binaryTask(data, 'delicious'),
  ourForm: 'txt',
  entries: allPeers(fasttextGrid({})),
  targets: (ours) => [atLeast('P@1', ours.precision[1], 0.67, accuracy)],
});
