// These kernels read structures that others of them have built, so each is compared where it stands in the whole.
import { expect, test } from 'vitest';
import { FeatureKind, keyOfHash } from '../../src/data/feature-keys.js';
import { FeatureCounts } from '../../src/data/words/feature-counts.js';
import { FeatureLister } from '../../src/data/words/feature-lister.js';
import { tablesOf } from '../../src/data/words/feature-tables.js';
import { tablesInHeap } from '../../src/data/words/tables-in-heap.js';
import { Tokenizer } from '../../src/data/words/tokenizer.js';
import { createWordWorkspace } from '../../src/data/words/word-workspace.js';
import { Random } from '../../src/runtime/random.js';
import { finish } from '../../src/runtime/steps.js';
import { oddTexts } from '../data/words/odd-texts.js';

const TEXTS = [...oddTexts(400), ...[63, 64, 91, 1000].map((times) => `once ${'again '.repeat(times)}`)];

function stagesOf(settings, simd, high) {
  const workspace = createWordWorkspace({ simd });
  expect(workspace.simd).toBe(simd);
  if (high) workspace.heap.take(2 ** 31);
  const tokenizer = new Tokenizer(workspace);
  // The second time, the kernel knows the spellings.
  for (const round of [TEXTS, TEXTS.slice(100)]) {
    for (const text of round) tokenizer.add(text);
    tokenizer.flush();
  }
  const texts = tokenizer.finish();
  const lister = new FeatureLister(workspace, texts, settings);
  const counts = new FeatureCounts();
  const isCounted = new Uint8Array(texts.starts.length).map((_, row) => Number(row % 7 > 0));
  for (const kind of [FeatureKind.word, FeatureKind.wordNgram, FeatureKind.charNgram])
    finish(counts.addKind(lister, kind, { isCounted }));
  const keys = counts.keys.filter((_, id) => counts.rowsWith[id] > 1);
  const weights = workspace.heap.copyOf(Float32Array.from(keys, (_, id) => 1 + (id % 9) / 7));
  const listed = [];
  const weighed = [];
  const { lists } = lister;
  finish(
    lister.listAll(finish(tablesOf(keys, 30)), () => {
      for (let row = 0; row < lists.rows; row++) listed.push(`${lists.idsOf(row)} × ${lists.valuesOf(row)}`);
      lister.weigh(weights);
      for (let row = 0; row < lists.rows; row++) weighed.push(lists.valuesOf(row).join());
    }),
  );
  return { words: texts.words.join(), keys: counts.keys.join(), rowsWith: counts.rowsWith.join(), listed, weighed };
}

test.each([
  { wordNgrams: 2, charNgrams: [3, 5] },
  { wordNgrams: 5, charNgrams: [1, 1] },
  { wordNgrams: 1, charNgrams: null },
])('the word kernels agree with their twins to the bit, also past 2 GiB (%j)', (settings) => {
  const plain = stagesOf(settings, false, false);
  expect(new Set(plain.weighed).size).toBeGreaterThan(200);
  for (const [simd, high] of [
    [true, false],
    [true, true],
    [false, true],
  ])
    expect(stagesOf(settings, simd, high)).toEqual(plain);
});

test.each([true, false])('tables built in the heap are those of tablesOf (SIMD: %s)', (simd) => {
  const random = new Random(1);
  const keys = Float64Array.from({ length: 20_000 }, (_, at) => keyOfHash([-1, 0, 2, 3][at % 4], random.uint32()));
  const { words, ngrams, pieces } = finish(tablesOf(keys));
  const tables = tablesInHeap(createWordWorkspace({ simd }), keys).map((table) => table?.view.join());
  expect(tables).toEqual([words.join(), ngrams, pieces.join()]);
});
