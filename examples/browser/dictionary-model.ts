import { join } from 'node:path';
import { Classifier, InputError } from 'lshnet';
import { loadClassifier, readDataset, saveClassifier } from 'lshnet/node';
import { cachedFolder } from '../../bench/harness/cache.js';
import { ProgressDisplay } from '../../src/cli/progress.js';
import { wordnetTask } from '../wordnet/task.js';

const FILE = 'wordnet.model';
const SIZE = '20MB';

/** The path of the quantised WordNet model, which is trained on first use. */
export async function dictionaryModel(): Promise<string> {
  const folder = await cachedFolder('dictionary', async (target) => {
    console.log('Training the dictionary on WordNet. This takes about a minute, and only the first time.');
    const task = await wordnetTask();
    // With the task's test rows, it knows every word of WordNet.
    const rows = await readDataset([join(task, 'train.ft'), join(task, 'test.ft')]);
    const display = await ProgressDisplay.create(false);
    const classifier = await Classifier.fit(rows, { onProgress: (now) => display.update(now) }).finally(() =>
      display.stop(),
    );
    saveClassifier(classifier.quantize({ size: SIZE }), join(target, FILE));
  });
  return join(folder, FILE);
}

/** Returns the path, if the page will be able to ask that model. */
export function checkTextModel(path: string): string {
  const { input } = loadClassifier(path, { threads: 1 }).describe();
  if (input !== 'text')
    throw new InputError(`${path} was trained on ${input} vectors, and the page needs a model of text`);
  return path;
}
