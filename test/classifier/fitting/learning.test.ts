import { describe, expect, test } from 'vitest';
import { Classifier, buildDataset } from 'lshnet';
import { topicRows } from '../../support/tasks.js';
import { WORDS, denseRows, digestOf, fit, labelsOf, sparseRows } from '../support.js';

const precisionOf = (classifier, rows) => classifier.evaluate(rows).precision[1];
const named = ({ labels, features: { ids } }) => ({
  labels,
  features: Object.fromEntries(ids.map((id) => [`f${id}`, 0.7])),
});

test.each([
  ['text', 'text', (count, seed) => topicRows(20, count, { seed })],
  ['sparse vectors', 'sparse', (count, seed) => sparseRows(20, count, seed)],
  ['named features', 'sparse', (count, seed) => sparseRows(20, count, seed).map(named)],
  ['dense vectors', 'dense', denseRows],
])('learns %s with no options, and stops by itself', async (_, input, rowsOf) => {
  const progress = [],
    classifier = await Classifier.fit(rowsOf(400, 1), { onProgress: (each) => progress.push(each) });
  expect(classifier.describe().input).toBe(input);
  expect(precisionOf(classifier, rowsOf(200, 2))).toBeGreaterThan(0.95);
  expect(classifier.report.epochs).toBeLessThan(progress[0].epochs);
  expect(progress.filter(({ phase, ended }) => phase === 'train' && ended).map(({ ended }) => ended)).toEqual(
    classifier.report.history,
  );
  expect(
    progress.every(
      ({ loss, rowsDone, rows, rowsPerSecond }) => Number.isFinite(loss + rowsPerSecond) && rowsDone <= rows,
    ),
  ).toBe(true);
});

test.each(['lsh', 'frequency', 'uniform', 'exact'])(
  'learns with the %s sampler, within its budget',
  async (sampler) => {
    const classifier = await fit(sparseRows(200, 1600), {
      sampler,
      active: 30,
      epochs: 4,
      links: false,
      validation: false,
    });
    expect(precisionOf(classifier, sparseRows(200, 400, 2))).toBeGreaterThan(0.9);
    expect(classifier.report).toMatchObject({ sampler, epochs: 4, rows: 1600, labels: 200 });
    expect(classifier.report.activeNeurons).toBeLessThanOrEqual(30);
  },
);

test('learns two rows, in any script', async () => {
  const classifier = await Classifier.fit([
    { text: 'почему хлеб такой плотный', labels: ['хлеб 🍞'] },
    { text: '哪把刀切洋葱', labels: ['\ufeff刀'] },
  ]);
  expect(classifier.predictMany(['ХЛЕБ', '洋葱'], { top: 1 }).flatMap(labelsOf)).toEqual(['хлеб 🍞', '\ufeff刀']);
});

test.each([{}, { dense: false }])('one row of one label is a model (%o)', async (options) => {
  expect((await fit([{ text: 'a', labels: [7] }], options)).predict('b')).toMatchObject([
    { label: '7', score: expect.closeTo(1, 4) },
  ]);
});

test("ranks all of a row's labels first", async () => {
  const rowsOf = (seed) =>
    topicRows(12, 360, { seed }).map(({ text, labels }, row) => ({ text, labels: [...labels, `group${row % 3}`] }));
  expect((await fit(rowsOf(1))).evaluate(rowsOf(2), { k: [2] }).recall[2]).toBeGreaterThan(0.95);
});

test('rows sorted by label are shuffled', async () => {
  const rows = sparseRows(20, 1000).sort((a, b) => a.labels[0] - b.labels[0]);
  expect(precisionOf(await fit(rows, { epochs: 1, links: false }), sparseRows(20, 200, 2))).toBeGreaterThan(0.95);
});

test.each([
  ['small data, which is trained again', 500, {}],
  ['large data, whose held-out rows are learnt last', 41_000, { epochs: 1 }],
])('a label of one row is learnt, held out or not: %s', async (_, count, options) => {
  const rare = Array.from({ length: 120 }, (_, at) => ({
    labels: [`rare${at}`],
    features: { ids: [1e6 + 2 * at, 1e6 + 2 * at + 1], values: [1, 1] },
  }));
  const classifier = await fit([...sparseRows(10, count), ...rare], { ...options, hidden: 64 });
  expect(
    rare.filter((row) => !labelsOf(classifier.predict(row)).includes(row.labels[0])).map(({ labels }) => labels[0]),
  ).toEqual([]);
});

test('rows without a label or a feature are skipped and counted', async () => {
  const { report } = await fit([...topicRows(3, 30), { text: 'unlabelled' }, { text: '', labels: ['t0'] }], {
    epochs: 1,
  });
  expect(report).toMatchObject({ rows: 30, skippedRows: 2 });
});

test('an array, a generator and a Dataset give one model', async () => {
  const rows = topicRows(5, 60),
    digest = digestOf(await fit(rows, { text: WORDS }));
  expect(digestOf(await fit(rows.values(), { text: WORDS }))).toBe(digest);
  expect(digestOf(await fit(buildDataset(rows, WORDS)))).toBe(digest);
});

test('validation rows that are given are not learnt', async () => {
  const classifier = await fit(topicRows(10, 200), { validation: topicRows(12, 120, { seed: 2 }) });
  expect(classifier.labels).toHaveLength(10);
  expect(classifier.report.epochRows).toBe(200);
  expect(classifier.report.history.at(-1).validation.precisionAt1).toBeCloseTo(10 / 12, 1);
});

test('huge and tiny values give finite scores', async () => {
  const rows = sparseRows(5, 100).map(({ labels, features: { ids } }, row) => ({
    labels,
    features: { ids, values: ids.map(() => (row % 2 ? 1e37 : -1e-37)) },
  }));
  expect(
    (await fit(rows))
      .predictMany(rows)
      .flat()
      .every(({ score }) => score >= 0 && score <= 1),
  ).toBe(true);
});

describe('going on from a model', () => {
  test.each([100, 900])(
    '%i rows of new labels are learnt, the old labels stay, and so does the old model',
    async (count) => {
      const first = await fit(topicRows(20, 600), { text: WORDS }),
        before = digestOf(first);
      const second = await fit(topicRows(10, count, { firstLabel: 20 }), { from: first });
      expect(second.labels.slice(0, 20)).toEqual(first.labels);
      expect(precisionOf(second, topicRows(10, 100, { firstLabel: 20, seed: 2 }))).toBeGreaterThan(0.9);
      expect(precisionOf(second, topicRows(20, 200, { seed: 2 }))).toBeGreaterThan(0.8);
      expect(second.describe().training.rows).toBe(600 + count);
      expect(digestOf(first)).toBe(before);
    },
  );

  test('a model that was saved goes on as the one in memory does', async () => {
    const first = await fit(sparseRows(20, 400)),
      more = sparseRows(25, 100, 2);
    expect(digestOf(await fit(more, { from: Classifier.fromBytes(first.toBytes()) }))).toBe(
      digestOf(await fit(more, { from: first })),
    );
  });

  test('what does not fit the model is refused', async () => {
    const from = await fit(denseRows(30));
    await expect(fit(denseRows(30), { from, hidden: 64 })).rejects.toThrow(/hidden must be 32/);
    await expect(fit(topicRows(2, 4), { from })).rejects.toThrow(/text.*dense vectors/);
    await expect(fit([{ features: [1, 2], labels: [1] }], { from })).rejects.toThrow(/width 2.*width 9/);
    await expect(fit(denseRows(30), { from: from.quantize() })).rejects.toThrow(/quantised model cannot be trained/);
  });
});
