import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Classifier, Row } from 'lshnet';
import { wordnetTask } from '../../examples/wordnet/task.js';
import { importBuilt } from '../harness/built.js';
import { cachedModel, type Trained } from './ours.js';
import { readVectors } from './rows.js';

export const wordnetFile = async (name: string): Promise<string> => join(await wordnetTask(), name);

/** The model that `lshnet train train.txt` makes with no options. */
export async function defaultWordnetModel(): Promise<Trained> {
  return cachedModel('wordnet', await wordnetFile('train.txt'));
}

/** Test rows from all through the file, the same ones that python/plt_query.py takes. */
export async function wordnetQueries(count: number): Promise<Row[]> {
  const { rows } = readVectors(await wordnetFile('test.txt'));
  return Array.from({ length: count }, (_, index) => {
    const { ids, values } = rows[Math.floor((index * rows.length) / count)];
    return { features: { ids, values } };
  });
}

export async function loadOnOneThread(model: string): Promise<Classifier> {
  return (await importBuilt('index')).Classifier.fromBytes(readFileSync(model), { threads: 1 });
}
