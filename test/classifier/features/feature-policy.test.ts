import { describe, expect, test } from 'vitest';
import { RELEASE_POLICY } from '../../../src/classifier/features/feature-policy.js';
import { prepareData } from '../../../src/classifier/fitting/fit-data.js';
import { RowEncoder } from '../../../src/classifier/features/row-encoder.js';
import { buildDataset } from '../../../src/data/dataset.js';
import { FeatureKind, featureKindOf } from '../../../src/data/feature-keys.js';
import { DEFAULT_TEXT_SETTINGS } from '../../../src/data/text-features.js';
import { createCoreWorkspace } from '../../../src/runtime/core-workspace.js';
import { Random } from '../../../src/runtime/random.js';
import { finish } from '../../../src/runtime/steps.js';
import { SparseBatch } from '../../../src/weights/sparse-batch.js';

const random = new Random(1);
const wordOf = (rank) => (Math.imul(rank, 0x9e3779b1) >>> 4).toString(36);
const rows = Array.from({ length: 400 }, (_, row) => ({
  text: Array.from({ length: 1 + random.below(30) }, () => wordOf(Math.floor(3000 ** random.uniform()))).join(' '),
  features: row % 3 === 0 ? { price: 1 + (row % 5), 7: 1 } : undefined,
  labels: [row % 10],
}));

const prepare = (changes, options = {}, data = rows) =>
  finish(
    prepareData(data, { threads: 1, ...options }, 1, {
      choosePolicy: () => ({ ...RELEASE_POLICY, ...changes }),
      takesRowsAsTheyCome: true,
    }),
  );
const idsOfKind = ({ encoder }, kind) =>
  [...encoder.ids.keys.keys()].filter((id) => featureKindOf(encoder.ids.keyOf(id)) === kind);
const newLists = () => new SparseBatch(createCoreWorkspace().heap);
const listOf = (lists, row) => [[...lists.idsOf(row)], [...lists.valuesOf(row)]];

function encoded({ encoder }, someRows, mostBytes?) {
  const lists = newLists();
  const rowEncoder = new RowEncoder(encoder, true, mostBytes);
  // The first call leaves words to remember, or to forget.
  rowEncoder.encode(someRows.slice(-3), lists);
  rowEncoder.encode(someRows, lists);
  return lists;
}

const RARE_PIECES = { commonWordRows: 5, commonestFirst: true };

describe.each([
  {},
  { usesPieces: false },
  RARE_PIECES,
  { mostWordNgrams: 0, mostPieces: 100, leastWordRows: 2, commonestFirst: true },
])('under the policy %j', (changes) => {
  const data = prepare(changes);
  const trained = newLists();
  data.all.source.loadFeatures(trained, data.all.rows);

  test.each([undefined, 2000])('a query gets the input that training saw (remembering %s bytes)', (mostBytes) => {
    const asked = encoded(data, rows, mostBytes);
    expect(rows.map((_, row) => listOf(asked, row))).toEqual(rows.map((_, row) => listOf(trained, row)));
  });

  test('a feature is counted in the rows that have it', () => {
    const counts = new Uint32Array(data.encoder.count);
    for (let row = 0; row < rows.length; row++) for (const id of trained.idsOf(row)) counts[id]++;
    expect(data.featureRows).toEqual(counts);
  });
});

test("the release's policy numbers features as a Dataset does", () => {
  const { keys } = prepare({}).encoder.ids;
  const kept = new Set(keys);
  expect(keys).toEqual(buildDataset(rows, DEFAULT_TEXT_SETTINGS).featureKeys.filter((key) => kept.has(key)));
});

test('commonestFirst sorts the features by their rows', () => {
  const { featureRows } = prepare({ commonestFirst: true });
  expect(featureRows).toEqual(prepare({}).featureRows.sort().reverse());
});

test('only rare and unknown words bring pieces', () => {
  const data = prepare(RARE_PIECES);
  const rare = rows
    .flatMap(({ text }) => text.split(' '))
    .find((word) => rows.filter(({ text }) => text.includes(word)).length === 3);
  const lists = encoded(data, [{ text: wordOf(1) }, { text: rare }, { text: `${rare}s` }]);
  expect(lists.countOf(0)).toBe(1);
  expect(Math.min(lists.countOf(1), lists.countOf(2))).toBeGreaterThan(3);
});

test('caps and least counts keep the commonest of each kind', () => {
  const data = prepare({ mostPieces: 300, mostWordNgrams: 50, leastWordRows: 3 });
  const whole = prepare({});
  const rowsOf = (fitted, kind) =>
    idsOfKind(fitted, kind)
      .map((id) => fitted.featureRows[id])
      .sort((a, b) => b - a);
  for (const [kind, most] of [
    [FeatureKind.charNgram, 300],
    [FeatureKind.wordNgram, 50],
  ])
    expect(rowsOf(data, kind)).toEqual(rowsOf(whole, kind).filter((count, _, all) => count > all[most]));
  expect(rowsOf(data, FeatureKind.word)).toEqual(rowsOf(whole, FeatureKind.word).filter((count) => count >= 3));
});

test("the caller's pieces beat the policy's", () => {
  const text = { wordNgrams: 2, charNgrams: [3, 5] };
  expect(idsOfKind(prepare({ usesPieces: false }), FeatureKind.charNgram)).toEqual([]);
  for (const changes of [{ usesPieces: false }, RARE_PIECES]) {
    const data = prepare(changes, { text });
    expect(data.encoder.settings).toEqual(prepare({}).encoder.settings);
    expect(data.encoder.count).toBe(prepare({}).encoder.count);
  }
});
