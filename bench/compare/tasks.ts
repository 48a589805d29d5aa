import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { wordsOf, writeTask, type Document } from '../../examples/wordnet/write-task.js';
import { cachedFolder } from '../harness/cache.js';
import { linesOf, readTexts, readVectors } from './rows.js';

const SPLITS = ['train', 'test'] as const;

/** The same rows in each: `txt` as sparse vectors, `ft` as words for fastText. */
export type Form = 'txt' | 'ft';

export interface Files {
  train: string;
  test: string;
  /** A label that is among a row's features is no answer, and every tool leaves it out. */
  excludeSeen?: boolean;
}

export const filesOf = (folder: string, form: Form): Files => ({
  train: join(folder, `train.${form}`),
  test: join(folder, `test.${form}`),
});

/** A set of binary word features. fastText gets the ids as words. */
export function binaryTask(data: string, name: string): Promise<string> {
  return cachedFolder(`tasks/${name}`, (folder) => {
    for (const split of SPLITS) {
      const source = join(data, name, `${split}.txt`);
      copyFileSync(source, join(folder, `${split}.txt`));
      const lines = readVectors(source).rows.map(({ labels, ids }) =>
        [...labels.map((label) => `__label__${label}`), ...ids].join(' '),
      );
      writeFileSync(join(folder, `${split}.ft`), `${lines.join('\n')}\n`);
    }
  });
}

export function cookingTask(data: string): Promise<string> {
  return cachedFolder('tasks/cooking', (folder) => {
    const documents = SPLITS.flatMap((split) => {
      const source = join(data, 'cooking', split === 'train' ? 'cooking.train' : 'cooking.valid');
      return readTexts(source).map(({ labels, text }): Document => ({ labels, words: wordsOf(text), split }));
    });
    writeTask(folder, documents, 'tf-idf');
  });
}

/** The training rows of a task, split again: its `test` files hold every tenth of them, for tuning. */
export function validationTask(name: string, source: string): Promise<string> {
  return cachedFolder(`tasks/${name}-validation`, (folder) => {
    const [header, ...vectors] = linesOf(join(source, 'train.txt'));
    const texts = linesOf(join(source, 'train.ft'));
    for (const split of SPLITS) {
      const belongs = (_: string, row: number): boolean => (row % 10 === 9) === (split === 'test');
      const kept = vectors.filter(belongs);
      writeFileSync(
        join(folder, `${split}.txt`),
        `${header.replace(/^\d+/, String(kept.length))}\n${kept.join('\n')}\n`,
      );
      writeFileSync(join(folder, `${split}.ft`), `${texts.filter(belongs).join('\n')}\n`);
    }
  });
}
