import { join } from 'node:path';
import { Classifier, InputError } from 'lshnet';
import { loadClassifier, readDataset, saveClassifier } from 'lshnet/node';
import { cachedFolder } from '../../bench/harness/cache.js';
import { ProgressDisplay } from '../../src/cli/progress.js';
import { wordnetTask } from '../wordnet/task.js';

const FILE = 'wordnet-int8.model';

/** The path of the quantised WordNet model, which is trained on first use. */
export async function dictionaryModel(): Promise<string> {
  const folder = await cachedFolder('browser', async (target) => {
    console.log('Training the dictionary on WordNet. This takes a minute or two, and only the first time.');
    const rows = await readDataset(join(await wordnetTask(), 'train.ft')), display = await ProgressDisplay.create(false);
    const classifier = await Classifier.fit(rows, { onProgress: (now) => display.update(now) }).finally(() => display.stop());
    saveClassifier(classifier.quantize(), join(target, FILE));
  });
  return join(folder, FILE);
}

/** Returns the path, if the page will be able to ask that model. */
export function checkTextModel(path: string): string {
  const { input } = loadClassifier(path, { threads: 1 }).describe();
  if (input !== 'text') throw new InputError(`${path} was trained on ${input} vectors, and the page needs a model of text`);
  return path;
}
