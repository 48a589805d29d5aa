import * as ort from 'onnxruntime-web';
import { describe, expect, test } from 'vitest';
import { LshLayer } from 'lshnet';
import { attachHead, recordSamples, splitHead } from 'lshnet/onnx';
import { skewedLayer } from '../retrieval/support.js';
import { NEURONS, WIDTH, decoder, feeds, graph, model, node, noise, sessionOf, tensor, value } from './support.js';

const denseLayer = (head) => LshLayer.fromWeights({ ...head, samples: new Float32Array(head.width) });
const tied = (options) =>
  decoder(
    [node('turned = Transpose embedding'), node(`${options?.name ?? 'logits'} = MatMul hidden turned`)],
    [],
    options,
  );
const { body, head } = splitHead(tied());

test('samples recorded in JavaScript tune a head that gives the same best tokens', async () => {
  const wide = skewedLayer(6000, 48);
  const original = model(
    graph(
      [node('logits = Gemm x w bias', { transB: 1 })],
      [tensor('w', [6000, 48], wide.head.weights), tensor('bias', [6000], wide.head.biases)],
      [value('logits', ['rows', 6000])],
      [value('x', ['rows', 48])],
    ),
  );
  const draw = (rows) => ({ x: new ort.Tensor('float32', wide.drawInputs(rows), [rows, 48]) });
  const split = splitHead(original);
  const session = await sessionOf(split.body);
  const recorder = recordSamples(session, split.head);
  const recorded = [draw(500), draw(400)];
  for (const inputs of recorded) await recorder.run(inputs);
  expect([...recorder.samples()]).toEqual(recorded.flatMap(({ x }) => [...x.data]));

  const layer = LshLayer.fromWeights({ ...split.head, samples: recorder.samples(), top: 1 });
  const inputs = draw(100);
  const [hashed, plain] = await Promise.all(
    [attachHead(session, layer, { always: [17] }), await sessionOf(original)].map(
      async (own) => (await own.run(inputs)).logits.data,
    ),
  );
  const bestOf = (logits, row) =>
    logits.subarray(6000 * row, 6000 * row + 6000).reduce((best, logit, at, all) => (logit > all[best] ? at : best), 0);
  expect(layer.report.method).not.toBe('dense');
  expect(
    Array.from({ length: 100 }, (_, row) => bestOf(hashed, row) === bestOf(plain, row)).filter(Boolean).length,
  ).toBeGreaterThan(97);
  for (let row = 0; row < 100; row++) expect(hashed[6000 * row + 17]).toBeCloseTo(plain[6000 * row + 17], 3);
});

test('the session passes for that of the whole model', async () => {
  const session = attachHead(Object.assign(await sessionOf(body), { config: 'kept' }), denseLayer(head));
  expect([session.inputNames, session.outputNames, session.config]).toEqual([['tokens'], ['logits', 'hidden'], 'kept']);
  expect(session.outputMetadata[0]).toMatchObject({ name: 'logits', shape: ['batch_size', 'length', NEURONS] });
  const { logits } = await session.run(feeds, { logSeverityLevel: 3 });
  expect(logits).toBeInstanceOf(ort.Tensor);
  expect(Object.keys(await session.run(feeds, ['hidden']))).toEqual(['hidden']);
  for (const fetches of [['logits'], { logits: null }]) expect(await session.run(feeds, fetches)).toEqual({ logits });
  const given = new ort.Tensor('float32', new Float32Array(6 * NEURONS), [2, 3, NEURONS]);
  await session.run(feeds, { logits: given });
  expect(given.data).toEqual(logits.data);
  await session.release();
  await expect(session.run(feeds)).rejects.toThrow();
});

test.each([
  ['a declared shape', ['batch', 'length', NEURONS], {}],
  ['no declared shape', undefined, {}],
  ['freeDimensionOverrides', ['batch', 'length', NEURONS], { freeDimensionOverrides: { batch: 2, length: 3 } }],
])('an output of another name gets that name back, with %s', async (_, shape, options) => {
  const split = splitHead(tied({ name: 'scores', output: value('scores', shape) }));
  const session = attachHead(await sessionOf(split.body, options), denseLayer(split.head));
  const names = [
    session.outputNames,
    session.outputMetadata.map(({ name }) => name),
    Object.keys(await session.run(feeds)),
  ];
  expect(names).toEqual(new Array(3).fill(['scores', 'hidden']));
});

describe.each([
  ['free', ['batch', 'length', NEURONS]],
  ['fixed', [2, 3, NEURONS]],
])('a body of %s shape', (_, shape) => {
  const open = () => sessionOf(splitHead(tied({ output: value('logits', shape) })).body);

  test.each([
    ['width', { weights: noise(16 * NEURONS), width: 16 }, /another body.*width 16.*gives 32/],
    ['number of neurons', { weights: noise(WIDTH * 99), width: WIDTH }, /another body.*99 neurons.*200/],
    ['weights', splitHead(tied({ seed: 4 })).head, /another body.*weights/],
    ['biases', { ...head, biases: noise(NEURONS) }, /another body.*biases/],
  ])('refuses a head of other %s', async (_, other, message) => {
    const session = await open();
    expect(() => attachHead(session, denseLayer(other))).toThrow(message);
  });

  test('takes its own head, though rounded and saved', async () => {
    const rounded = denseLayer({ ...head, weights: head.weights.map((weight) => Math.round(60 * weight) / 60) });
    const { logits } = await attachHead(await open(), LshLayer.fromBytes(rounded.toBytes({ bits: 8 }))).run(feeds);
    expect(logits.dims).toEqual([2, 3, NEURONS]);
  });
});

test('refuses what is no body, no layer or no option', async () => {
  const [session, layer] = [await sessionOf(body), denseLayer(head)];
  const whole = await sessionOf(tied());
  expect(() => attachHead(whole, layer)).toThrow(/no output head_input, only logits/);
  expect(() => attachHead(Promise.resolve(session), layer)).toThrow(/await InferenceSession.create/);
  expect(() => attachHead(session, head)).toThrow(/an LshLayer/);
  expect(() => attachHead(session, layer, { always: [NEURONS] })).toThrow(/always/);
  expect(() => attachHead(session, layer, { topK: 4 })).toThrow(/no option "topK"/);
});
