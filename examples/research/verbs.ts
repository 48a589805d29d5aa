// A small task for quick experiments: WordNet's verbs.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { linesOf } from '../../bench/compare/rows.js';
import { cachedFolder } from '../../bench/harness/cache.js';
import { wordnetTask } from '../wordnet/task.js';

/** Where the verbs stand among the training rows of the WordNet task, after the nouns. */
const [FIRST_VERB, END_OF_VERBS] = [73_972, 86_382];

const partOf = (row: number): string => (row % 40 === 1 ? 'valid' : row % 5 === 0 ? 'score' : 'train');

/** The folder of train.ft, valid.ft and score.ft. All three come from the task's training rows. */
export function verbsTask(): Promise<string> {
  return cachedFolder('wordnet-verbs', async (folder) => {
    const lines = linesOf(join(await wordnetTask(), 'train.ft')).slice(FIRST_VERB, END_OF_VERBS);
    for (const part of ['train', 'valid', 'score']) {
      writeFileSync(join(folder, `${part}.ft`), `${lines.filter((_, row) => partOf(row) === part).join('\n')}\n`);
    }
  });
}
