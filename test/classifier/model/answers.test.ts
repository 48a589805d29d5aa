import { readFileSync } from 'node:fs';
import { Classifier } from 'lshnet';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { projectPath } from '../../support/paths.js';
import { topicRows } from '../../support/tasks.js';
import { fit, labelsOf, WORDS } from '../support.js';
import { calibrationError, noisyRows, shopRows } from './support.js';

const unseen = noisyRows(1500, 2);
let tagger: Classifier;
let shop: Classifier;
beforeAll(async () => {
  tagger = await fit(noisyRows(5000, 1), { text: WORDS, epochs: 3 });
  shop = await fit(shopRows(3000, 1), { epochs: 3, seed: 2 });
});

describe('probability', () => {
  test('is how often such an answer is right, which the score is not', () => {
    const answers = tagger.predictMany(unseen, { top: 12 });
    expect(calibrationError(answers, unseen, 'probability')).toBeLessThan(0.03);
    expect(calibrationError(answers, unseen, 'score')).toBeGreaterThan(0.15);
  });

  test('holds in a quantised model, and after saving', () => {
    const loaded = Classifier.fromBytes(tagger.quantize().toBytes(), { threads: 1 });
    expect(calibrationError(loaded.predictMany(unseen, { top: 12 }), unseen, 'probability')).toBeLessThan(0.03);
    expect(loaded.decisionThreshold).toBe(tagger.decisionThreshold);
  });

  test('does not depend on how many labels are asked for', () => {
    for (const row of unseen.slice(0, 20))
      expect(tagger.predict(row, { top: 1 })).toEqual(tagger.predict(row, { top: 30 }).slice(0, 1));
  });

  test('is near 0 for an item that the user has, where such items are never the answer', () => {
    const rows = shopRows(50, 2);
    const owned = shop
      .predictMany(rows, { top: 20 })
      .flatMap((answers, row) => answers.filter(({ label }) => label in rows[row].features));
    expect(owned.length).toBeGreaterThan(50);
    expect(Math.max(...owned.map(({ probability }) => probability!))).toBeLessThan(0.02);
  });
});

describe('cut-offs', () => {
  test.each([
    [{ decide: true }, (answer) => answer.probability >= tagger.decisionThreshold!],
    [{ minProbability: 0.02 }, (answer) => answer.probability >= 0.02],
    [{ threshold: 0.004 }, (answer) => answer.score >= 0.004],
  ])('%j gives all that pass, unless top is given', (options, passes) => {
    const rows = unseen.slice(0, 200);
    const passing = tagger.predictMany(rows, { top: 40 }).map((answers) => answers.filter(passes));
    expect(Math.max(...passing.map(({ length }) => length))).toBeGreaterThan(5);
    expect(tagger.predictMany(rows, options)).toEqual(passing);
    expect(tagger.predictMany(rows, { ...options, top: 2 })).toEqual(passing.map((answers) => answers.slice(0, 2)));
  });

  test('a model of a few rows decides too, and on none where it knows no word', async () => {
    const small = await fit([...topicRows(3, 30), { text: 'w0a w1a', labels: ['t0', 't1'] }]);
    expect(labelsOf(small.predict('w2a w2b', { decide: true }))).toEqual(['t2']);
    for (const text of ['', '?', 'zzz', 'qqqqqqqqqqqqqw2azzzzzzzzzzzzz'])
      expect(small.predict(text, { decide: true }), text).toEqual([]);
  });
});

describe('filters', () => {
  const rows = shopRows(40, 3);
  const ranked = (): ReturnType<Classifier['predictMany']> => shop.predictMany(rows, { top: 120 });
  const items = (count: number, step: number): string[] => Array.from({ length: count }, (_, at) => `item${step * at}`);

  test.each([
    ['excludeSeen', { excludeSeen: true }, (label, row) => !(label in row.features)],
    ['a short only', { only: [...items(12, 10), 'stranger'] }, (label) => items(12, 10).includes(label)],
    ['a long only', { only: new Set(items(60, 2)) }, (label) => items(60, 2).includes(label)],
    ['exclude', { exclude: items(110, 1) }, (label) => !items(110, 1).includes(label)],
    [
      'all three',
      { only: items(20, 6), exclude: ['item0'], excludeSeen: true },
      (label, row) => items(20, 6).slice(1).includes(label) && !(label in row.features),
    ],
  ])('%s fills top with the best that are left, at their own scores', (_, options, allows) => {
    const expected = ranked().map((answers, row) =>
      answers.filter(({ label }) => allows(label, rows[row])).slice(0, 8),
    );
    expect(expected.every(({ length }) => length === 8)).toBe(true);
    expect(shop.predictMany(rows, { ...options, top: 8 })).toEqual(
      expected.map((answers) =>
        answers.map(({ label, score, probability }) => ({
          label,
          score: expect.closeTo(score, 5),
          probability: expect.closeTo(probability!, 5),
        })),
      ),
    );
  });

  test('hold in a search through the tables', async () => {
    const wide = await fit(topicRows(2000, 4000), { text: WORDS, epochs: 2, recall: 0.9 });
    const exclude = labelsOf(wide.predict('w7a w7b', { top: 300 }));
    const left = labelsOf(wide.predict('w7a w7b', { exclude }));
    expect(left).toHaveLength(5);
    expect(left.filter((label) => exclude.includes(label))).toEqual([]);
    expect(wide.predict('w7a w7b', { only: ['t7', 't9'] })[0]).toEqual({
      ...wide.predict('w7a w7b')[0],
      score: expect.closeTo(wide.predict('w7a w7b')[0].score, 5),
      probability: expect.any(Number),
    });
  });

  test('an exclude of nearly all labels computes those that are left, and needs no second search', () => {
    const only = items(6, 7);
    const exclude = shop.labels.filter((label) => !only.includes(label));
    const searchAgain = vi.spyOn(shop.predictor, 'rankRow');
    expect(shop.predictMany(rows, { exclude })).toEqual(shop.predictMany(rows, { only }));
    expect(labelsOf(shop.predict(rows[0], { exclude: labelsOf(shop.predict(rows[0])) }))).toHaveLength(5);
    expect(searchAgain).not.toHaveBeenCalled();
    searchAgain.mockRestore();
  });

  test('a list that has changed since the last call is read again', () => {
    const [first, second, third] = labelsOf(shop.predict(rows[0]));
    const exclude = [first];
    const only = new Set([first, second]);
    const best = (options) => shop.predict(rows[0], options)[0]?.label;
    expect([best({ exclude }), best({ only }), best({ only, exclude })]).toEqual([second, first, second]);
    exclude[0] = second;
    only.delete(first);
    only.add(third);
    expect([best({ exclude }), best({ only }), best({ only, exclude })]).toEqual([first, second, third]);
  });

  test('words are seen too, even those that the model has no feature for', () => {
    const [best] = labelsOf(tagger.predict(unseen[0]));
    expect(labelsOf(tagger.predict(`${unseen[0].text} ${best.toUpperCase()}`, { excludeSeen: true, top: 40 }))).toEqual(
      labelsOf(tagger.predict(unseen[0], { top: 40 })).slice(1),
    );
  });

  test('evaluate applies them', () => {
    const hits = shop
      .predictMany(rows, { excludeSeen: true })
      .flatMap((answers, row) => answers.filter(({ label }) => rows[row].labels.includes(label)));
    expect(shop.evaluate(rows, { k: [5], excludeSeen: true }).precision[5]).toBeCloseTo(
      hits.length / 5 / rows.length,
      9,
    );
    expect(shop.evaluate(rows, { only: [] }).recall[5]).toBe(0);
  });
});

test.each([
  ['only', 'item1'],
  ['exclude', 3],
  ['decide', 1],
  ['excludeSeen', 'yes'],
  ['minProbability', 1.1],
])('%s = %j is refused by name', (name, value) => {
  expect(() => shop.predict({ features: {} }, { [name]: value })).toThrow(name);
});

test('a model of the release filters, and says what to do for a decision', () => {
  const released = Classifier.fromBytes(readFileSync(projectPath('test/fixtures/models/text-v1.model')), {
    threads: 1,
  });
  const [first, ...others] = released.predict('w1a', { top: 3 });
  expect(released.predict('w1a', { top: 2, exclude: [first.label] })).toEqual(others);
  expect(released.decisionThreshold).toBeUndefined();
  for (const options of [{ decide: true }, { minProbability: 0.5 }])
    expect(() => released.predict('w1a', options)).toThrow(/train it again/);
});

test('rows cut from the same histories get no votes and are not offered their own items, unlike other rows', async () => {
  const histories = shopRows(400, 3).flatMap(({ features, labels }, user) => {
    const items = [...labels, ...Object.keys(features)].map((item) => `${item}-${user % 25}`);
    const rowOf = (part) => ({
      labels: items.slice(2 * part, 2 * part + 2),
      features: Object.fromEntries(items.toSpliced(2 * part, 2).map((item) => [item, 1])),
    });
    return [0, 1, 2, 3].map(rowOf);
  });
  const renamed = histories.map(({ features, labels }) => ({
    features,
    labels: labels.map((label) => `next ${label}`),
  }));
  const [own, other] = [
    await fit(histories, { effort: 'best', epochs: 2 }),
    await fit(renamed, { effort: 'best', epochs: 2 }),
  ];
  expect(own.model.rescoring.storedRows).toBeUndefined();
  expect(other.model.rescoring.storedRows).toBeDefined();
  expect(Classifier.fromBytes(own.toBytes()).predict(histories[0])).toEqual(own.predict(histories[0]));
  expect(other.model.calibration.seenWeight).toBeUndefined();
  const rows = histories.slice(0, 100);
  for (const model of [own, own.quantize(), own.quantize({ bits: 4 })]) {
    expect(model.model.calibration.seenWeight).toBeLessThan(-1);
    expect(
      model
        .predictMany(rows, { top: 2 })
        .flatMap((answers, row) => answers.filter(({ label }) => label in rows[row].features)),
    ).toEqual([]);
  }
});
