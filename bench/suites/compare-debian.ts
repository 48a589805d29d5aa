import { contestSuite } from '../compare/contest.js';
import { debianTask } from '../compare/debian.js';
import { omikuji, plt } from '../compare/peers.js';
import { accuracy } from '../harness/format.js';
import { atLeast } from '../harness/suite.js';

export default contestSuite({
  name: 'debian',
  title: 'Against other tools: Debian packages',
  order: 15,
  about: `From the word counts of a Debian package's name and one-line description, name its tags, dependencies and
recommendations (written by Debian's maintainers), of those that five packages or more have. The rows come from
\`apt-cache dumpavail\`, so they follow the machine's release: Debian 12 gives about 46,000 training and 12,000 test rows,
37,000 features and 8,400 labels. Packages built from one source stay on one side of the split.`,
  task: debianTask,
  ourForm: 'txt',
  entries: [{ peer: plt }, { peer: omikuji }],
  targets: (ours, peers) => [atLeast("P@1, against PLT's", ours.precision[1], peers.get(plt)!.precision![1], accuracy)],
});
