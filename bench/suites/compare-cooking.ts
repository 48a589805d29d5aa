import { contestSuite } from '../compare/contest.js';
import { allPeers, fasttextGrid } from '../compare/entries.js';
import { cookingTask } from '../compare/tasks.js';
import { accuracy } from '../harness/format.js';
import { atLeast } from '../harness/suite.js';

export default contestSuite({
  name: 'cooking',
  title: 'Against other tools: cooking',
  order: 14,
  needs: ['cooking/cooking.train', 'cooking/cooking.valid'],
  about: `Tags of question titles (the users of Cooking Stack Exchange, CC-BY-SA 3.0; the split of fastText's tutorial):
12,404 training and 3,000 test rows, 735 labels. lshnet reads the raw text, fastText its lower-cased words, and the
others those words as tf-idf vectors.`,
  task: ({ data }) => cookingTask(data),
  ourForm: 'raw',
  entries: allPeers(fasttextGrid({ wordNgrams: 2, bucket: 200_000 })),
  targets: (ours) => [atLeast('P@1', ours.precision[1], 0.61, accuracy)],
});
