import { Classifier } from 'lshnet';
import { beforeAll, describe, expect, test } from 'vitest';
import { mergeModels } from '../../../src/classifier/combining/merge.js';
import { SimilarWords } from '../../../src/classifier/model/evidence/similar-words.js';
import { withoutNeighbours } from '../../../src/classifier/model/rescoring.js';
import { Random } from '../../../src/runtime/random.js';
import { finish } from '../../../src/runtime/steps.js';
import { topicRows } from '../../support/tasks.js';
import { digestOf, fit, labelsOf, WORDS } from '../support.js';
import { calibrationError } from './support.js';

const reloaded = (classifier) => Classifier.fromBytes(classifier.toBytes(), { threads: 1 });
const random = new Random(5);
const madeUpWord = (): string =>
  Array.from({ length: 9 }, () => 'abcdefghijklmnopqrstuvwxyz'[random.below(26)]).join('');

describe('label names', () => {
  const names = Array.from({ length: 400 }, madeUpWord);
  const labelNames = {
    ...Object.fromEntries(names.map((name, id) => [`id${id}`, name])),
    wok: ['Stir frying (cooking)', 'wok'],
    tea: '绿茶',
  };
  /** A text has its label's name with some ending, which few rows share. */
  const rowsOf = (count) =>
    Array.from({ length: count }, () => {
      const id = random.below(names.length);
      return { labels: [`id${id}`], text: `filler${random.below(9)} ${names[id]}${'stnre'[random.below(5)]}` };
    });
  const [rows, unseen] = [rowsOf(900), rowsOf(400)];
  const options = { text: WORDS, epochs: 2 };
  let named: Classifier;
  beforeAll(async () => {
    named = reloaded(await fit(rows, { ...options, labelNames }));
  });

  test('are evidence, and come with the answers', async () => {
    expect((await fit(rows, options)).evaluate(unseen).precision[1]).toBeLessThan(0.6);
    expect(named.evaluate(unseen).precision[1]).toBeGreaterThan(0.97);
    expect(named.predict(names[3])[0]).toMatchObject({ label: 'id3', name: names[3] });
  });

  test('leave scores as shares of 1 that fall down the list', () => {
    for (const top of [5, 500]) {
      const scores = named.predict(`${names[1]} wok ${names[2]}s`, { top }).map(({ score }) => score);
      expect(scores).toEqual(scores.toSorted((a, b) => b - a));
      expect(scores.reduce((sum, score) => sum + score)).toBeLessThan(1.0001);
    }
  });

  test.each([
    ['stir frying', 'wok'],
    ['STIR-FRYING filler1', 'wok'],
    ['my new wok', 'wok'],
    ['我喜欢绿茶', 'tea'],
  ])('%j finds a label without rows', (text, label) => {
    expect(labelsOf(named.predict(text, { top: 1 }))).toEqual([label]);
    expect(labelsOf(named.predict(text, { only: [label, 'id1'] }))).toEqual([label, 'id1']);
    expect(labelsOf(named.predict(text, { exclude: [label] }))).not.toContain(label);
  });

  test('labels without rows fill top even where their names are absent', () => {
    expect(named.predict('filler1', { only: ['wok', 'tea', 'id1'] })).toMatchObject([
      { label: 'id1' },
      { label: 'wok', probability: 0 },
      { label: 'tea', probability: 0 },
    ]);
    expect(named.predict('filler1', { only: ['wok'], decide: true })).toEqual([]);
  });

  test('a signal stops the run while many are read', async () => {
    const controller = new AbortController();
    let read = 0;
    function* many(): Generator<[string, string]> {
      for (setImmediate(() => controller.abort()); read < 100_000; read++) yield [`id${read}`, 'name'];
    }
    await expect(fit(rows, { labelNames: many(), signal: controller.signal })).rejects.toThrow(/aborted/);
    expect(read).toBeLessThan(100_000);
  });

  test('work with a handful of rows, and in every form', async () => {
    const forms = [{ 7: ['pasta', 'noodles'] }, new Map([[7, ['pasta', 'noodles']]]), [[7, 'pasta', 'noodles']]];
    const models = await Promise.all(forms.map((form) => fit(topicRows(3, 12), { labelNames: form as never })));
    expect(new Set(models.map(digestOf)).size).toBe(1);
    expect(models[0].labels).toEqual(['t0', 't1', 't2', '7']);
    expect(models[0].predict('fresh noodles', { decide: true })).toMatchObject([{ label: '7', name: 'pasta' }]);
    expect(labelsOf(models[0].predict('w1a w1b', { decide: true }))).toEqual(['t1']);
  });

  test('stay through further training, quantising and merging', async () => {
    const goOn = (label, name) =>
      fit([{ text: `a sharp blade for ${name}`, labels: [label] }], {
        from: named,
        epochs: 1,
        labelNames: { [label]: name },
      });
    const [first, second] = [await goOn('wok', 'Woks'), await goOn('knife', 'Knives')];
    const merged = Classifier.fromModel(
      mergeModels(
        [second, first].map((each, at) => ({ name: `${at}`, model: reloaded(each).model })),
        { threads: 1 },
      ),
    );
    for (const model of [first, first.quantize(), merged].map(reloaded)) {
      expect(model.labels.filter((label) => label === 'wok')).toHaveLength(1);
      expect(model.predict('绿茶')[0].label).toBe('tea');
      expect(model.predict('blade', { only: ['wok'] })[0].name).toBe('Woks');
    }
  });

  test.each([
    [
      [
        ['a', 'x'],
        ['a', 'y'],
      ],
      /"a" has two names, "x" and "y"/,
    ],
    ['names.tsv', /readLabelNames/],
    [{ a: 3 }, /strings/],
    [['a'], /strings/],
  ])('%j is refused', async (given, message) => {
    await expect(fit(topicRows(2, 4), { labelNames: given as never })).rejects.toThrow(message);
  });

  test('the tables find a word by its other forms, and little else', () => {
    const index = finish(SimilarWords.of(names));
    const found = names.map((name) => index.find(`${name}s`).map(({ word }) => word));
    expect(found.filter((words, id) => words.includes(id)).length).toBeGreaterThan(0.98 * names.length);
    expect(found.flat().length).toBeLessThanOrEqual(names.length);
  });
});

describe('effort best', () => {
  /** The label follows from a pair of features, and neither says anything of it alone. */
  const pairRows = (count) =>
    Array.from({ length: count }, () => {
      const [left, right] = [random.below(12), random.below(12)];
      return {
        labels: [`c${(left + right) % 12}`],
        features: { [`left${left}`]: 1, [`right${right}`]: 1, [`noise${random.below(200)}`]: 0.1 },
      };
    });
  const [rows, unseen] = [pairRows(3000), pairRows(300)];
  let best: Classifier;
  beforeAll(async () => {
    best = await fit(rows, { effort: 'best', epochs: 2 });
  });

  test('learns from the nearest rows what a linear model cannot, and stays calibrated', () => {
    const without = Classifier.fromModel({ ...best.model, rescoring: withoutNeighbours(best.model.rescoring!) });
    expect(reloaded(without).evaluate(unseen).precision[1]).toBeLessThan(0.2);
    expect(reloaded(best.quantize()).evaluate(unseen).precision[1]).toBeGreaterThan(0.9);
    expect(calibrationError(best.predictMany(unseen), unseen, 'probability')).toBeLessThan(0.06);
  });

  test('gives the same bytes on more threads, and the same answers in a batch', async () => {
    expect(digestOf(await fit(rows, { effort: 'best', epochs: 2, threads: 2 }))).toBe(digestOf(best));
    expect(best.predictMany(unseen.slice(0, 20))).toEqual(unseen.slice(0, 20).map((row) => best.predict(row)));
  });

  test('keeps its rows, held-out ones too, and adds those of further training', async () => {
    const more = pairRows(50);
    const further = await fit(more, { from: best, epochs: 1 });
    const distinct = [rows, [...rows, ...more]].map((all) => new Set(all.map((row) => JSON.stringify(row))).size);
    expect([best, further].map(({ model }) => model.rescoring!.storedRows!.starts.length - 1)).toEqual(distinct);
    expect(further.evaluate(unseen).precision[1]).toBeGreaterThan(0.9);
  });
});

describe('rows without labels', () => {
  /** Each has one word of a topic, so the network alone is sure of that topic. */
  const strangers = (count) =>
    Array.from({ length: count }, () => ({
      text: `w${random.below(5)}a other${random.below(20)} other${random.below(20)}`,
    }));
  const shareOfNone = (model, rows): number =>
    model.predictMany(rows, { decide: true }).filter(({ length }) => length === 0).length / rows.length;

  test.each([
    [600, 150],
    [40, 15],
  ])('teach none, from %i and %i rows', async (labelled, unlabelled) => {
    const rows = [...topicRows(5, labelled), ...strangers(unlabelled)];
    const [plain, taught] = [await fit(rows, { text: WORDS }), await fit(rows, { text: WORDS, learnUnlabelled: true })];
    expect([plain.report!.skippedRows, taught.report!.skippedRows]).toEqual([unlabelled, 0]);
    expect(shareOfNone(plain, strangers(100))).toBeLessThan(0.2);
    expect(shareOfNone(reloaded(taught), strangers(100))).toBeGreaterThan(0.9);
    expect(shareOfNone(taught, topicRows(5, 100, { seed: 2 }))).toBeLessThan(0.05);
    expect(taught.labels).toEqual(plain.labels);

    const further = await fit([...topicRows(2, 60, { firstLabel: 5 }), ...topicRows(5, 30)], { from: taught });
    expect(shareOfNone(further, topicRows(2, 50, { firstLabel: 5, seed: 3 }))).toBeLessThan(0.1);
    expect(shareOfNone(further, strangers(100))).toBeGreaterThan(0.8);
  });
});
