// The models that the suites of serving ask. They are only inputs there, so a release trains them, once.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { RELEASE, releaseCli } from '../../compare/release.js';
import { wordnetFile } from '../../compare/wordnet-models.js';
import { cachedFolder } from '../../harness/cache.js';
import { runNode } from '../../harness/process.js';

export const COOKING_FILES = ['cooking/cooking.train', 'cooking/cooking.valid'];

export interface ServedModel {
  name: string;
  path: string;
  /** Test rows from all through the file. */
  texts(count: number): string[];
}

async function servedModel(name: string, train: string, test: string, flags: string[]): Promise<ServedModel> {
  const cli = await releaseCli();
  const folder = await cachedFolder(`release-${RELEASE}-served-${name}`, async (partial) => {
    const float = join(partial, 'float');
    await runNode([cli, 'train', train, '--out', float, '--no-checkpoint', '--threads', 1]);
    await runNode([cli, 'quantize', float, '--out', join(partial, 'model'), '--threads', 1, ...flags]);
    rmSync(float);
  });
  const lines = readFileSync(test, 'utf8').trimEnd().split('\n');
  const textAt = (share: number): string => lines[Math.floor(share * lines.length)].replace(/__label__\S+ ?/g, '');
  return {
    name,
    path: join(folder, 'model'),
    texts: (count) => Array.from({ length: count }, (_, at) => textAt(at / count)),
  };
}

export const wordnetModel = async (): Promise<ServedModel> =>
  servedModel('wordnet', await wordnetFile('train.ft'), await wordnetFile('test.ft'), ['--size', '20MB']);

export const cookingModel = (data: string): Promise<ServedModel> =>
  servedModel('cooking', join(data, COOKING_FILES[0]), join(data, COOKING_FILES[1]), []);
