import { Classifier } from 'lshnet';
import { beforeAll, describe, expect, test } from 'vitest';
import { mergeModels } from '../../../src/classifier/combining/merge.js';
import { beginRun } from '../../../src/classifier/fitting/run.js';
import { digestOf, fit, labelsOf, sparseRows, WORDS } from '../support.js';

describe('a wide layer without links', () => {
  // Label n is the meeting of row n ÷ 280 and column n mod 280 of a grid.
  const rows = Array.from({ length: 280 * 280 }, (_, label) => ({
    labels: [label],
    features: { ids: [label % 280, 1000 + Math.floor(label / 280)], values: [1, 1] },
  }));
  const queries = rows.filter((_, row) => row % 397 === 0);
  const firstOf = (classifier, options = {}) =>
    classifier.predictMany(queries, { top: 1, ...options }).map(([best]) => best.label);
  let classifier;
  beforeAll(async () => {
    classifier = await fit(rows, { links: false, epochs: 1, active: 32, sampler: 'uniform', validation: queries });
  });

  test('finds its first answers in fitted buckets, reading few signatures', () => {
    expect(classifier.model.retrieval.plan.fitted).toBeDefined();
    expect(classifier.model.retrieval.candidates).toBeLessThan(rows.length / 5);
    const exact = firstOf(classifier, { exact: true });
    expect(firstOf(classifier).filter((label, row) => label === exact[row]).length).toBeGreaterThan(0.9 * exact.length);
  });

  test('keeps those buckets in its file, and when it is quantised', async () => {
    for (const model of [classifier, await classifier.quantize()]) {
      const loaded = Classifier.fromBytes(model.toBytes(), { threads: 1 });
      expect(loaded.model.retrieval.plan.fitted).toEqual(classifier.model.retrieval.plan.fitted);
      expect(firstOf(loaded)).toEqual(firstOf(model));
    }
  });
});

describe('weights in 8 bits', () => {
  const rows = sparseRows(200, 2000);
  const later = sparseRows(210, 420, 2);
  const accuracyOf = (classifier, some) => classifier.evaluate(some).precision[1];

  test('make a smaller file with the same answers, which is not called quantised', async () => {
    const [floats, bytes] = [await fit(rows, { hidden: 128 }), await fit(rows, { hidden: 128, weightBits: 8 })];
    const loaded = Classifier.fromBytes(bytes.toBytes());
    expect(bytes.toBytes().length).toBeLessThan(0.6 * floats.toBytes().length);
    expect(digestOf(loaded)).toBe(digestOf(bytes));
    expect(loaded.describe().quantized).toBe(false);
    for (const row of rows.slice(0, 50))
      expect(labelsOf(loaded.predict(row, { top: 1 }))).toEqual(labelsOf(floats.predict(row, { top: 1 })));
  });

  test('can be trained further, merged and quantised', async () => {
    const start = Classifier.fromBytes((await fit(rows, { weightBits: 8 })).toBytes());
    const before = digestOf(start);
    const further = [];
    for (const some of [later.slice(0, 210), later.slice(210)])
      further.push(await fit(some, { from: start, weightBits: 8 }));
    const merged = Classifier.fromModel(mergeModels(further.map(({ model }, at) => ({ model, name: `${at}` }))));
    expect(accuracyOf(merged, later)).toBeGreaterThan(0.9);
    expect(accuracyOf(await start.quantize({ bits: 4 }), rows)).toBeGreaterThan(0.9);
    expect(digestOf(start)).toBe(before);
  });

  test('are the only choice besides 32', () =>
    expect(fit(rows, { weightBits: 16 })).rejects.toThrow('weightBits must be 8 or 32, got 16'));
});

test('among very many labels, the network learns the names that its rows resemble, and no others', async () => {
  const nameRowsOf = async (nameOf) => {
    const rows = Array.from({ length: 150_000 }, (_, id) => {
      const words = `a${id % 400} b${Math.floor(id / 400)}`;
      return { text: `the ${words}`, labels: [nameOf(words, id)] };
    });
    return (await beginRun(rows, { hidden: 16, threads: 1, validation: false, text: WORDS })).nameRows;
  };
  expect((await nameRowsOf((words) => words)).rows.length).toBe(150_000);
  expect(await nameRowsOf((_, id) => `q${id}`)).toBeUndefined();
});

test('a repeated row does not keep the links from being counted over baskets', async () => {
  const rowOf = (given, wanted) => ({ features: { ids: [given], values: [1] }, labels: [wanted] });
  const rows = Array.from({ length: 150_000 }, (_, id) => rowOf(id, id ^ 1));
  const run = await beginRun([...rows, rows[0]], { hidden: 16, threads: 1, validation: false });
  expect(run.baskets?.of(run.data.all.rows).rows.length).toBe(75_000);
});
