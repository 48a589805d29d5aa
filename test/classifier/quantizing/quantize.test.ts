import { Classifier } from 'lshnet';
import { beforeAll, describe, expect, test } from 'vitest';
import { modelContents } from '../../../src/classifier/model/model-file.js';
import { containerBytes } from '../../../src/runtime/container.js';
import { Random } from '../../../src/runtime/random.js';
import { denseRows, digestOf, fit, labelsOf } from '../support.js';

/** Each label has words of its own, among common ones. */
function textRows(count, seed) {
  const random = new Random(seed);
  const wordOf = (label) =>
    random.below(2) ? `t${label}w${random.below(1 + random.below(20))}` : `c${random.below(1 + random.below(500))}`;
  return Array.from({ length: count }, (_, row) => ({
    labels: [`topic ${row % 60}`],
    text: Array.from({ length: 8 }, () => wordOf(row % 60)).join(' '),
  }));
}

const firstOf = (classifier, rows, options) => classifier.evaluate(rows, options).precision[1];

describe('a text model', () => {
  const unseen = textRows(400, 2);
  let float;
  let small;
  beforeAll(async () => {
    float = await fit(textRows(2400, 1), { epochs: 2 });
    small = float.quantize({ size: '40kB' });
  });

  test.each([20_000, 40_000, 150_000])('fills %i bytes, never passes them, and stays accurate', (size) => {
    const packed = float.quantize({ size });
    expect(packed.toBytes().length).toBeLessThanOrEqual(size);
    expect(packed.toBytes().length).toBeGreaterThan(0.7 * size);
    expect(firstOf(packed, unseen)).toBeGreaterThan(firstOf(float, unseen) - 0.04);
  });

  test('takes fewer bytes with fewer bits, keeps its features and links, and scores nearly alike at 8', () => {
    const models = [8, 4, 2, 1].map((bits) => float.quantize({ bits }));
    const { features, links } = float.describe();
    const sizes = models.map((model) => model.toBytes().length);
    expect(sizes).toEqual([...new Set(sizes)].sort((a, b) => b - a));
    expect(models.map((model) => model.describe())).toMatchObject(
      [8, 4, 2, 1].map((outputBits) => ({ outputBits, features, links, quantized: true })),
    );
    for (const row of unseen.slice(0, 30))
      expect(Math.abs(models[0].predict(row)[0].score - float.predict(row)[0].score)).toBeLessThan(0.06);
    expect(firstOf(models[3], unseen)).toBeGreaterThan(firstOf(float, unseen) - 0.04);
  });

  test('keeps to both a size and bits', () => {
    const packed = float.quantize({ size: 40_000, bits: 2, valid: unseen });
    expect(packed.toBytes().length).toBeLessThanOrEqual(40_000);
    expect([packed.describe().outputBits, Object.keys(packed.describe().vectors)]).toEqual([2, ['2']]);
  });

  test('is saved as it was loaded, and answers alike one by one, in a batch and without SIMD', () => {
    const rows = [...unseen.slice(0, 40), { text: 'nothing known' }, { text: '' }];
    const loaded = Classifier.fromBytes(small.toBytes(), { threads: 2 });
    expect(digestOf(loaded)).toBe(digestOf(small));
    expect(loaded.labels).toEqual(float.labels);
    expect(loaded.predictMany(rows)).toEqual(rows.map((row) => small.predict(row)));
    const plain = Classifier.fromBytes(small.toBytes(), { simd: false });
    for (const row of rows) expect(plain.predict(row)[0].score).toBeCloseTo(small.predict(row)[0].score, 2);
    loaded.dispose();
  });

  test('gives the same bytes on two threads, and is left as it was', () => {
    const copy = Classifier.fromBytes(float.toBytes(), { threads: 2 });
    expect(digestOf(copy.quantize({ size: 40_000 }))).toBe(digestOf(small));
    expect(digestOf(copy)).toBe(digestOf(float));
    copy.dispose();
  });

  test('refuses a size that it cannot reach, and names the smallest that it can', () => {
    let smallest;
    try {
      float.quantize({ size: 100 });
    } catch ({ message }) {
      smallest = Number(/the smallest is (\d+) bytes/.exec(message)[1]);
    }
    expect(float.quantize({ size: smallest }).toBytes().length).toBe(smallest);
    expect(() => float.quantize({ size: smallest - 1 })).toThrow(`the smallest is ${smallest} bytes`);
  });

  test('is copied if it fits already', () => {
    expect(digestOf(float.quantize({ size: '1GB' }))).toBe(digestOf(float));
    expect(digestOf(small.quantize({ size: '40kB' }))).toBe(digestOf(small));
  });

  test('refuses what cannot be done', async () => {
    expect(() => small.quantize({ size: 20_000 })).toThrow(/use the float model/);
    await expect(fit(unseen, { from: small })).rejects.toThrow(/use the float model/);
    expect(() => float.quantize({ bits: 3 })).toThrow(/bits must be 8, 4, 2 or 1/);
    expect(() => float.quantize({ bytes: 3 })).toThrow(/no option "bytes"/);
    expect(() => float.quantize('20MB')).toThrow(/options such as/);
    expect(() => float.quantize({ size: 40_000, valid: [{ text: 'c1', labels: ['other'] }] })).toThrow(
      /no validation row has a label/,
    );
  });

  test('is refused with any byte changed', () => {
    const bytes = small.toBytes();
    for (let at = 0; at < bytes.length; at += 997)
      expect(() => Classifier.fromBytes(bytes.with(at, bytes[at] ^ 4)), `byte ${at}`).toThrow(
        /damaged|not an lshnet|cut off/,
      );
  });

  test.each([
    [
      'a short array of weights',
      ({ arrays }) => {
        arrays['output.weights'] = arrays['output.weights'].subarray(1);
      },
    ],
    [
      'a short array of keys',
      ({ arrays }) => {
        arrays['features.keys'] = arrays['features.keys'].subarray(5);
      },
    ],
    [
      'a favourite that is no label',
      ({ arrays }) => {
        arrays['retrieval.favourites'] = Uint32Array.of(60);
      },
    ],
    [
      '3 bits a weight',
      ({ metadata }) => {
        metadata.matrices.output.runs[0][1] = 3;
      },
    ],
    [
      'more features than bytes',
      ({ metadata }) => {
        metadata.keyRuns[0][0] = 2 ** 40;
      },
    ],
    [
      'no scales',
      ({ metadata }) => {
        delete metadata.matrices.input.scales;
      },
    ],
    [
      'more tables than signs',
      ({ metadata }) => {
        metadata.retrieval.plan = {
          hashesPerTable: 8,
          tableCount: 99,
          doubtfulBits: 0,
          favourites: 1,
          boostedEach: 8,
          restMass: [0, 0, 0],
        };
      },
    ],
  ])('is refused with %s, though its checksums hold', (_, spoil) => {
    const contents = modelContents(small.model);
    const spoilt = { ...contents, metadata: structuredClone(contents.metadata), arrays: { ...contents.arrays } };
    spoil(spoilt);
    expect(() => Classifier.fromBytes(containerBytes(spoilt))).toThrow(/is damaged/);
  });
});

test('a model of dense vectors keeps its scales and shifts', async () => {
  const float = await fit(denseRows(600));
  expect(firstOf(float.quantize({ bits: 4 }), denseRows(200, 2))).toBeGreaterThan(0.95);
});

test('the largest ids and named features keep their meaning', async () => {
  const features = [
    { ids: [2 ** 53 - 1], values: [1] },
    { ids: [0], values: [1] },
    { price: 1 },
    { ids: [2 ** 40], values: [1] },
  ];
  const rows = Array.from({ length: 200 }, (_, row) => ({ labels: [row % 4], features: features[row % 4] }));
  const packed = (await fit(rows)).quantize({ bits: 8 });
  expect(features.flatMap((each) => labelsOf(packed.predict({ features: each }, { top: 1 })))).toEqual([
    '0',
    '1',
    '2',
    '3',
  ]);
});
