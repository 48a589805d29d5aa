// Rows with several kinds of column, in code.
import { describe, expect, test } from 'vitest';
import { Classifier, type Row } from '../../../src/index.js';
import { Classifier as Loaded } from '../../../src/predict/index.js';
import { Random } from '../../../src/runtime/random.js';

const WIDTH = 64;

/** The label has a part for each kind to tell: the text, the country, a price in the middle, and the vector. */
function mixedRows(count, seed, scale = 1) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const [word, country, band, side] = [2, 2, 3, 2].map((among) => random.uint32() % among);
    return {
      text: `${['hotel', 'train'][word]} w${random.uint32() % 50}`,
      features: { country: ['DE', 'FR'][country], card: String(1000 + (random.uint32() % 5)), price: 1e4 * 10 ** band },
      vector: Float32Array.from(
        { length: WIDTH },
        (_, at) => scale * (3 + random.gaussian() + (at % 2 ? side : -side)),
      ),
      labels: [`${word}${country}${Number(band === 1)}${side}`],
    };
  });
}

const fit = (rows: Row[], options = {}) => Classifier.fit(rows, { threads: 1, epochs: 4, ...options });
const precisionOf = (model, rows) => model.evaluate(rows, { k: [1] }).precision[1];

describe('a row of text, categories, a number and a vector', async () => {
  const [rows, unseen] = [mixedRows(600, 1), mixedRows(200, 2)];
  const model = await fit(rows);

  test('is learnt from every kind, at any scale', async () => {
    expect(precisionOf(model, unseen)).toBeGreaterThan(0.95);
    const scaled = await fit(mixedRows(600, 1, 0.01));
    expect(scaled.predict(mixedRows(1, 2, 0.01)[0])[0].score).toBeCloseTo(model.predict(unseen[0])[0].score, 2);
  });

  test('gets the same answers one by one, as a dataset, and from lshnet/predict', () => {
    const right = model.predictMany(unseen).filter(([best], at) => best.label === unseen[at].labels[0]);
    expect(right.length / unseen.length).toBeCloseTo(precisionOf(model, unseen), 6);
    expect(Loaded.fromBytes(model.toBytes()).predict(unseen[0])).toEqual(model.predict(unseen[0]));
  });

  test('may have a new category, a number as a string, and a category as a number', () => {
    const [row] = unseen;
    const answerWith = (features) => model.predict({ ...row, features: { ...row.features, ...features } });
    expect(answerWith({ price: String(row.features.price), card: Number(row.features.card) })).toEqual(answerWith({}));
    expect(answerWith({ card: 'new' })).toEqual(answerWith({ card: '' }));
    expect(() => answerWith({ price: 'dear' })).toThrow('"price" must be a finite number, got "dear"');
  });

  test('is refused with both sizes if its vector does not fit', async () => {
    expect(() => model.predict('hotel')).toThrow('has no vector, but the model takes a vector of 64 numbers');
    expect(() => model.predict({ vector: [1, 2] })).toThrow(/of 2 numbers, but .* of 64/);
    await expect(fit([rows[0], { ...rows[1], vector: [1] }])).rejects.toThrow(/rows\[1\].* of 1 .* of 64/);
  });

  test('can be quantised, and trained further', async () => {
    expect(precisionOf(Classifier.fromBytes(model.quantize({ bits: 4 }).toBytes()), unseen)).toBeGreaterThan(0.9);
    const more = mixedRows(100, 3).map((row) => ({
      ...row,
      features: { ...row.features, country: 'IT' },
      labels: ['it'],
    }));
    const further = await fit([...more, ...mixedRows(300, 4)], { from: model });
    expect(further.predict(more[0])[0].label).toBe('it');
    expect(precisionOf(further, unseen)).toBeGreaterThan(0.9);
  });

  test('loses a vector of noise, and does not ask for it', async () => {
    const noisy = await fit(
      rows
        .map((row) => ({ ...row, labels: [row.labels[0].slice(0, 3)] }))
        .map((row, at) => ({
          ...row,
          vector: rows[(at + 1) % rows.length].vector,
        })),
    );
    expect(noisy.model.encoder.settings.mix!.shares.vector).toBe(0);
    expect(noisy.predict({ ...unseen[0], vector: undefined })[0].label).toBe(unseen[0].labels[0].slice(0, 3));
  });
});

test('the nearest vectors vote at the best effort, and tell what no line can', async () => {
  const random = new Random(1);
  const centres = Array.from({ length: 4 }, () => Array.from({ length: WIDTH }, () => random.gaussian()));
  // Each label lies on both sides of the origin.
  const rowsOf = (length) =>
    Array.from({ length }, (_, at) => ({
      vector: centres[at % 4].map((value) => (at % 8 < 4 ? value : -value) + 0.5 * random.gaussian()),
      labels: [`c${at % 4}`],
    }));
  const model = Classifier.fromBytes((await fit(rowsOf(600), { effort: 'best' })).toBytes());
  expect(precisionOf(model, rowsOf(80))).toBeGreaterThan(0.95);
});

test('a history gives what follows its last item, and none of its items', async () => {
  const walk = (first, length) => Array.from({ length }, (_, step) => `i${(first + step) % 40}`);
  const model = await fit(Array.from({ length: 400 }, (_, at) => ({ history: walk(at, 4), labels: walk(at + 4, 1) })));
  expect(model.predict({ history: walk(3, 4) })[0].label).toBe('i7');
  const history = walk(0, 38);
  expect(
    model
      .predict({ history })
      .map(({ label }) => label)
      .sort(),
  ).toEqual(['i38', 'i39']);
  expect(model.evaluate([{ history, labels: ['i0'] }], { k: [40] }).recall[40]).toBe(0);
  expect(model.predict({ history }, { excludeSeen: false })).toHaveLength(5);
});
