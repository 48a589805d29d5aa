import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { characterShingles, CosineIndex, InputError, LshIndex, minHash, simHash, withFeatures } from 'lshnet/lsh';
import { projectPath } from '../support/paths.js';
import { gaussianVectors, range } from './support.js';

const fixture = (name) => readFileSync(projectPath(`test/fixtures/${name}`));
const texts = (size) => withFeatures(minHash(), (text) => characterShingles(text, size));

test('an index comes back with its ids, items, options and answers', () => {
  const entries = [
    ['set', new Set(['a', 'b\n\ud800'])],
    [7, ['a', 2.5]],
    ['7', Float64Array.of(1, 2.5)],
    ['empty', []],
    ['gone', ['a']],
  ];
  const index = new LshIndex(minHash(), { threshold: 0.3, seed: 5 }).addAll(entries);
  index.remove('gone');
  const loaded = LshIndex.fromBytes(index.toBytes(), minHash());
  for (const [id, item] of entries)
    expect([loaded.get(id), loaded.within(item)]).toEqual([index.get(id), index.within(item)]);
  expect(loaded.toBytes()).toEqual(index.toBytes());
  expect(loaded.add('new', ['z']).within(['z'])[0].id).toBe('new');
  expect(LshIndex.fromBytes(new LshIndex(minHash(), { radius: 0.1 }).toBytes(), minHash()).size).toBe(0);
});

test('plain objects are saved, and what would not come back is refused', () => {
  const family = withFeatures(minHash(), ({ tags }) => tags);
  const save = (item) => new LshIndex(family, { threshold: 0.5 }).add(0, item).toBytes();
  const item = {
    tags: ['Set', 'x'],
    more: { bytes: Uint8Array.of(1, 2, 3).subarray(1), none: null, unset: undefined },
  };
  expect(LshIndex.fromBytes(save(item), family).get(0)).toStrictEqual(item);
  expect(() => save({ tags: ['x'], when: new Date(0) })).toThrow(/got Date/);
});

test('a cosine index comes back with the same answers', () => {
  const vectors = gaussianVectors(900, 20);
  const index = new CosineIndex({ dimensions: 20, seed: 2 });
  for (const id of range(0, 890)) index.add(`v${id}`, vectors[id]);
  index.remove('v3');
  const loaded = CosineIndex.fromBytes(index.toBytes());
  for (const query of vectors.slice(890)) {
    expect(loaded.nearest(query, 5, { probes: 3, candidates: 8 })).toEqual(
      index.nearest(query, 5, { probes: 3, candidates: 8 }),
    );
  }
  expect([loaded.size, CosineIndex.fromBytes(new CosineIndex({ dimensions: 1 }).toBytes()).size]).toEqual([889, 0]);
});

test('another family is refused, even under the same name', () => {
  expect(() => LshIndex.fromBytes(fixture('index-v1.lshnet'), simHash({ dimensions: 2 }))).toThrow(
    /made with the family withFeatures/,
  );
  expect(() => LshIndex.fromBytes(fixture('index-v1.lshnet'), texts(2))).toThrow(/hashes its items differently/);
  expect(() => CosineIndex.fromBytes(fixture('index-v1.lshnet'))).toThrow(/not an lshnet cosine index/);
});

test.each([
  ['index-v1.lshnet', (bytes) => LshIndex.fromBytes(bytes, texts(3))],
  ['index-cosine-v1.lshnet', (bytes) => CosineIndex.fromBytes(bytes)],
])('%s is refused when cut short or changed', (name, load) => {
  const bytes = new Uint8Array(fixture(name));
  for (let at = 0; at < bytes.length; at += 7) {
    expect(() => load(bytes.subarray(0, at))).toThrow(InputError);
    expect(() => load(bytes.with(at, bytes[at] ^ 4))).toThrow(InputError);
  }
});

test('an index of sketches opens, as format version 2 stored it', () => {
  const index = LshIndex.fromBytes(fixture('index-v2.lshnet'), minHash());
  expect(index.within(['a', 'b', 'c'])).toEqual([{ id: 'sketch', distance: 0, similarity: 1 }]);
});

test('indexes list their ids, and their bytes make a Blob', async () => {
  const sets = new LshIndex(minHash(), { threshold: 0.5 }).addAll([
    [0, [1]],
    ['b', [2]],
    [5, []],
  ]);
  const vectors = new CosineIndex({ dimensions: 1 }).addAll([
    [0, [1]],
    ['b', [2]],
    [5, [0]],
  ]);
  for (const index of [sets, vectors]) {
    index.remove('b');
    expect(index.ids()).toEqual([0, 5]);
  }
  expect(CosineIndex.fromBytes(await new Blob([vectors.toBytes()]).arrayBuffer()).ids()).toEqual([0, 5]);
});
