import { beforeAll, expect, test } from 'vitest';
import { Classifier, InputError, OptionError, buildDataset } from 'lshnet';
import { topicRows } from '../support/tasks.js';
import { WORDS, denseRows, fit } from './support.js';

const ROWS = topicRows(3, 12);
let text, dense;

beforeAll(async () => {
  [text, dense] = await Promise.all([fit(ROWS, { epochs: 1 }), fit(denseRows(12), { epochs: 1 })]);
});

async function expectRefusal(work, type, message) {
  const error = await (async () => work())().then(
    () => 'no error',
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(type);
  expect(error.message).toMatch(message);
}

test.each([
  ['epochs', -1],
  ['epochs', 1.5],
  ['epochs', '3'],
  ['hidden', 0],
  ['hidden', 1e6],
  ['active', 1],
  ['dropout', 1],
  ['dropout', NaN],
  ['recall', 2],
  ['seed', -1],
  ['seed', 2 ** 32],
  ['threads', 0],
  ['sampler', 'best'],
  ['sampler', {}],
  ['from', {}],
  ['epoch', 3],
  ['dense', 'yes'],
  ['links', 'no'],
  ['validation', true],
  ['onProgress', 5],
  ['onTrace', 'log'],
  ['resume', 'file.checkpoint'],
  ['checkpoint', {}],
  ['checkpoint', { save() {}, everySeconds: -1 }],
  ['checkpoint', { save() {}, every: 5 }],
])('fit names a bad %s of %j', (name, value) => expectRefusal(() => fit(ROWS, { [name]: value }), OptionError, name));

test('options that cannot go together are refused', async () => {
  await expectRefusal(() => fit(ROWS, { dense: true, active: 10 }), OptionError, /dense.*active/);
  await expectRefusal(() => fit(ROWS, { text: WORDS, from: text }), OptionError, /text/);
  await expectRefusal(() => fit(buildDataset(ROWS, WORDS), { text: WORDS }), OptionError, /text/);
});

test.each([
  ['no rows', [], /no rows/],
  ['no labels', [{ text: 'a' }], /label/],
  ['no features', [{ text: '', labels: ['a'] }], /feature/],
  [
    'a NaN',
    [
      { features: [1, 2], labels: [1] },
      { features: [1, NaN], labels: [2] },
    ],
    /NaN/,
  ],
  [
    'two widths',
    [
      { features: [1, 2], labels: [1] },
      { features: [1], labels: [2] },
    ],
    /width|length|numbers/,
  ],
  ['a label that is no list', [{ text: 'a', labels: 'b' }], /labels/],
  ['a row that is null', [null], /row/],
  ['nothing', undefined, /rows|data/],
  ['a path', 'train.txt', /row/],
])('fit refuses data with %s', (_, rows, message) => expectRefusal(() => fit(rows), InputError, message));

test('validation rows must be usable', () =>
  expectRefusal(() => fit(ROWS, { validation: [{ text: 'a' }] }), InputError, /validation/));

test('a model too large to train is refused with its size', async () => {
  const ids = Array.from({ length: 80_000 }, (_, id) => id),
    rows = [0, 1, 2].map((label) => ({ labels: [label], features: { ids, values: ids.map(() => 1) } }));
  await expectRefusal(() => fit(rows, { hidden: 8192 }), InputError, /not enough memory.*needs [\d,]+ MB/);
});

test.each([
  ['top', 0],
  ['top', -1],
  ['top', 1.5],
  ['top', '3'],
  ['top', NaN],
  ['top', Infinity],
  ['threshold', 2],
  ['threshold', NaN],
  ['exact', 'false'],
  ['k', 3],
])('predict names a bad %s of %s', async (name, value) => {
  await expectRefusal(() => text.predict('a', { [name]: value }), OptionError, name);
  await expectRefusal(() => text.predictMany(['a'], { [name]: value }), OptionError, name);
});

test('predict names what is wrong with an input, and works afterwards', async () => {
  const [good] = denseRows(1),
    before = dense.predict(good);
  await expectRefusal(() => dense.predict({ features: [1, 2] }), InputError, /width 2.*width 9/);
  await expectRefusal(() => dense.predict({ features: good.features.with(4, NaN) }), InputError, /feature 4.*NaN/);
  await expectRefusal(() => dense.predict('words'), InputError, /text.*dense/);
  await expectRefusal(() => text.predict(good), InputError, /dense.*text/);
  await expectRefusal(() => text.predict(undefined), InputError, /row/);
  await expectRefusal(() => text.predictMany('one text'), InputError, /array/);
  await expectRefusal(() => dense.predictMany([good, { features: [1] }]), InputError, /inputs\[1\].*width 1/);
  expect(dense.predict(good)).toEqual(before);
});

test('evaluate refuses what it cannot score', async () => {
  await expectRefusal(() => text.evaluate([{ text: 'a' }]), InputError, /label/);
  await expectRefusal(
    () => text.evaluate(buildDataset(ROWS, { wordNgrams: 3, charNgrams: null })),
    InputError,
    /textSettings/,
  );
  await expectRefusal(() => text.evaluate(ROWS, { k: [0] }), OptionError, /k must be/);
  await expectRefusal(() => text.evaluate(ROWS, { k: 5 }), OptionError, /k must be/);
});

test('fromBytes refuses what is no model, and bad options', async () => {
  for (const bytes of [
    new Uint8Array(0),
    new TextEncoder().encode('<!doctype html><title>404</title>'),
    'model.lshnet',
    undefined,
  ])
    await expectRefusal(() => Classifier.fromBytes(bytes), InputError, /model|bytes/);
  for (const [name, value] of [
    ['threads', 0],
    ['simd', 'off'],
    ['thread', 1],
  ])
    await expectRefusal(() => Classifier.fromBytes(text.toBytes(), { [name]: value }), OptionError, name);
});

test('a quantised copy keeps to the plain twins if asked to', () => {
  expect(Classifier.fromBytes(text.toBytes(), { simd: false }).quantize().model.workspace.simd).toBe(false);
});
