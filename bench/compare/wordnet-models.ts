import { join } from 'node:path';
import { wordnetTask } from '../../examples/wordnet/task.js';
import { cachedModel, type Trained } from './ours.js';

export const wordnetFile = async (name: string): Promise<string> => join(await wordnetTask(), name);

/** The model that `lshnet train train.txt` makes with no options. The comparison leaves it in the same place. */
export async function defaultWordnetModel(): Promise<Trained> {
  return cachedModel('wordnet', await wordnetFile('train.txt'));
}
