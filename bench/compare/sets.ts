import { join } from 'node:path';
import { wordnetTask } from '../../examples/wordnet/task.js';
import { debianTask } from './debian.js';
import { peerEntries, type Contender, type Entry } from './entries.js';
import { fasttext, omikuji, plt, tfjs, torch, type Settings } from './peers.js';
import { binaryTask, cookingTask, filesOf, type Files } from './tasks.js';
import { tenfoldFile } from './tenfold.js';
import { wikiNamesTask } from './wiki-names.js';

export interface DataSet {
  name: string;
  /** What it is, with its credit. */
  about: string;
  /** Paths inside the data folder. */
  needs: string[];
  files(dataFolder: string): Promise<Files>;
  /** The commands that run where `--entries` names none. */
  commands: string[];
  peers: Entry[];
}

const USUAL = ['lshnet', 'quick', 'best', 'release', 'pecos'];
const DENSE_NETWORK = { hidden: 256, batch: 256, dropout: 0.3 };
const TREES = [{ peer: plt }, { peer: omikuji }];

function publicSet(name: string, about: string, train = 'train.jsonl.gz', test = 'test.jsonl.gz'): DataSet {
  return {
    name,
    about,
    needs: [join(name, train), join(name, test)],
    files: async (folder) => ({ train: join(folder, name, train), test: join(folder, name, test) }),
    commands: USUAL,
    peers: [],
  };
}

/** A set whose features and labels are the same items. */
function itemSet(name: string, about: string): DataSet {
  const set = publicSet(name, about);
  return { ...set, files: async (folder) => ({ ...(await set.files(folder)), excludeSeen: true }) };
}

function madeSet(name: string, about: string, make: () => Promise<string>, contenders: Contender[]): DataSet {
  const files = async (): Promise<Files> => filesOf(await make(), 'txt');
  return { name, about, needs: [], files, commands: USUAL, peers: peerEntries(make, contenders) };
}

/** For a set small enough that the dense networks train to their best. fastText tries both of its exact losses. */
function allPeers(fasttextSettings: Settings): Contender[] {
  const candidates = [0.003, 0.01, 0.03].map((rate) => ({ ...DENSE_NETWORK, rate, epochs: 20 }));
  const losses = [
    { loss: 'ova', lr: 0.1 },
    { loss: 'ova', lr: 0.5 },
    { loss: 'softmax', lr: 0.3 },
    { loss: 'softmax', lr: 1 },
  ];
  return [
    ...TREES,
    { peer: fasttext, candidates: losses.map((loss) => ({ ...loss, dim: 50, epoch: 25, ...fasttextSettings })) },
    { peer: torch, candidates },
    { peer: tfjs, candidates, tunedBy: torch },
  ];
}

function binarySet(name: string, about: string, fasttextSettings: Settings): DataSet {
  const peers = peerEntries((folder) => binaryTask(folder, name), allPeers(fasttextSettings));
  return { ...publicSet(name, about, 'train.txt', 'test.txt'), peers };
}

/** A set of text, with ten times the training rows. */
export function tenfold(set: DataSet): DataSet {
  return {
    name: `${set.name}-x10`,
    about: `The rows of ${set.name} ten times; in nine of them, words are shuffled between rows with the same first label.`,
    needs: set.needs,
    async files(folder) {
      const { train, test } = await set.files(folder);
      return { train: await tenfoldFile(set.name, train), test };
    },
    commands: ['lshnet'],
    peers: [],
  };
}

const someSteps = [{ ...DENSE_NETWORK, rate: 0.01, timedSteps: 3 }];

const finna = publicSet(
  'finna',
  `Subjects of English titles (the cataloguers behind Finna.fi; NatLibFi/Annif-corpora, CC0): 620,730 training and
32,755 test rows, 25,068 labels.`,
);

export const SETS: DataSet[] = [
  {
    name: 'wiki-names',
    about: `The English Wikipedia article that a name stands for (the dictionary of CoreNLP 4.4.0, Stanford NLP Group, GPL;
fetched with Maven): 5,895,926 training and 90,129 test rows, 1,483,926 labels.`,
    needs: [],
    files: () => wikiNamesTask('wiki-names', 2),
    commands: ['lshnet', 'release'],
    peers: [],
  },
  {
    name: 'wiki-names-all',
    about: 'wiki-names with the articles of one name too: 6.2 million labels. It runs only for a named `--entries`.',
    needs: [],
    files: () => wikiNamesTask('wiki-names-all', 1),
    commands: [],
    peers: [],
  },
  {
    ...itemSet(
      'github-links',
      `Related repositories, from others that are related (Andrei Kashcha's map of GitHub, MIT): 663,210 training and
17,732 test rows, 607,963 labels. Every tool leaves a row's own repositories out of its answers.`,
    ),
    commands: ['lshnet', 'release', 'pecos'],
  },
  {
    ...publicSet(
      'tib-sid',
      `Subjects of German and English library records, from title and abstract (the subject specialists of TIB;
sciknoworg/tib-sid, CC-BY-SA 4.0): 90,452 training and 26,168 test rows, 35,116 labels.`,
    ),
    commands: [...USUAL, 'one-thread', 'features'],
  },
  finna,
  itemSet(
    'gowalla',
    `Places that a user will visit, from those visited (Cho, Myers and Leskovec 2011; the split of Wang et al. 2019):
149,290 training and 29,858 test rows, 40,981 labels. Every tool leaves the visited places out of its answers.`,
  ),
  madeSet(
    'wordnet',
    `Given a gloss of WordNet 3.1 (Princeton University), the words that it defines, or their broader terms: 106,011
training and 11,780 test rows, 53,364 tf-idf features, 147,478 labels. fastText reads the words, with the hierarchical
softmax, as its exact losses take hours. So would the dense networks: their epoch is extrapolated from a few steps.`,
    wordnetTask,
    [
      ...TREES,
      { peer: fasttext, candidates: [0.1, 0.2].map((lr) => ({ loss: 'hs', lr, dim: 128, epoch: 50 })) },
      { peer: torch, candidates: someSteps },
      { peer: tfjs, candidates: someSteps },
    ],
  ),
  {
    ...publicSet(
      'cooking',
      `Tags of question titles (the users of Cooking Stack Exchange, CC-BY-SA 3.0; the split of fastText's tutorial):
12,404 training and 3,000 test rows, 735 labels.`,
      'cooking.train',
      'cooking.valid',
    ),
    peers: peerEntries(cookingTask, allPeers({ wordNgrams: 2, bucket: 200_000 })),
  },
  binarySet(
    'bibtex',
    `Tags of BibTeX entries (Katakis, Tsoumakas and Vlahavas 2008; split 1 of the Extreme Classification Repository):
4,880 training and 2,515 test rows, 1,836 features, 159 labels.`,
    { epoch: 50 },
  ),
  publicSet(
    'banking77',
    'Intents of bank customers (Casanueva et al. 2020, CC-BY 4.0): 10,003 training and 3,080 test rows, 77 labels.',
  ),
  {
    ...binarySet(
      'delicious',
      `Tags of web pages (Tsoumakas, Katakis and Vlahavas 2008; from the Mulan repository): 12,920 training and 3,185
test rows, 500 features, 983 labels.`,
      {},
    ),
    commands: ['lshnet'],
  },
  {
    ...madeSet(
      'debian',
      `From the word counts of a Debian package's name and one-line description, those of its tags, dependencies and
recommendations that five packages or more have (Debian's maintainers). The rows come from \`apt-cache dumpavail\`:
Debian 12 gives about 46,000 training and 12,000 test rows, 37,000 features and 8,400 labels.`,
      debianTask,
      TREES,
    ),
    commands: ['lshnet'],
  },
  tenfold(finna),
];
