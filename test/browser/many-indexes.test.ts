import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import * as lsh from 'lshnet/lsh';
import { serveFiles } from '../../examples/browser/server.js';
import { projectPath } from '../support/paths.js';
import { BROWSERS } from './browsers.js';
import { open } from './chromium.js';

/** Holds all the indexes at once, and counts those of each kind that give their own answer. */
function holdIndexes({ CosineIndex, HashTables, LshIndex, minHash } = globalThis.lsh) {
  const many = (count, make) => Array.from({ length: count }, (_, id) => make(id));
  const shape = { hashesPerTable: 2, tableCount: 4, threshold: 0.5 };
  const sets = many(10_000, (id) => new LshIndex(minHash(), shape).add(id, ['a', id]));
  const vectors = many(10_000, (id) =>
    new CosineIndex({ dimensions: 2, seed: id % 200 }).addAll([
      [id, [1, 0]],
      ['other', [0, 1]],
    ]),
  );
  // Large enough to want a memory each, and more than a page has memories.
  const tables = many(200, () => new HashTables({ tableCount: 1, bucketBits: 14 }));
  tables.forEach((each, id) => each.insert(id, [5]));
  return [
    sets.filter((index, id) => index.within(['a', id])[0].id === id).length,
    vectors.filter((index, id) => index.nearest([2, 1], 1)[0].id === id).length,
    tables.filter((each, id) => each.bucket(0, 5)[0] === id).length,
    // A model must still find a memory.
    new WebAssembly.Memory({ initial: 1 }).buffer.byteLength,
  ];
}
const ALL_RIGHT = [10_000, 10_000, 200, 65_536];

test('Node holds ten thousand indexes of each kind', () => {
  expect(holdIndexes(lsh)).toEqual(ALL_RIGHT);
});

test.each(BROWSERS)('so does a page in $name', async ({ launch }) => {
  const [script] = buildSync({
    entryPoints: [projectPath('src/lsh/index.ts')],
    bundle: true,
    globalName: 'lsh',
    write: false,
  }).outputFiles;
  const html = Buffer.from('<!doctype html><link rel="icon" href="lsh.js"><script src="lsh.js"></script>');
  const server = await serveFiles(
    new Map([
      ['index.html', html],
      ['lsh.js', script.contents],
    ]),
  );
  const browser = await launch();
  onTestFinished(() => browser.close().finally(server.close));
  const { page } = await open(browser, server.url);
  expect(await page.evaluate(holdIndexes)).toEqual(ALL_RIGHT);
});
