// What sequence models and recommenders need.
import * as tf from '@tensorflow/tfjs';
import {
  densify,
  lshDense,
  lshFeedForward,
  lshSigmoid,
  lshSigmoidLoss,
  lshSoftmax,
  lshSoftmaxLoss,
  padRows,
  precisionAt,
  predictTopK,
  sparseEmbedding,
} from 'lshnet/tfjs';
import { Network } from 'lshnet';
import { expect, test, vi } from 'vitest';
import { artifactsOf, gap, normal, numbers, onEachBackend, reloaded } from './support.js';

const steps = (...rows) => tf.tensor2d(rows).expandDims(2);
const embedding = (args = {}) => sparseEmbedding({ inputDim: 20, units: 8, seed: 1, ...args });
const chain = (input, ...layers) => layers.reduce((below, layer) => layer.apply(below), input);
const gru = () => tf.layers.gru({ units: 4, recurrentInitializer: 'glorotUniform' });

function tiedModel(args = {}) {
  const tiedTo = embedding({ name: 'wordVectors' });
  const model = tf.sequential({ layers: [tiedTo, lshSoftmax({ units: 20, active: 12, tiedTo, seed: 1, ...args })] });
  model.compile({ optimizer: 'sgd', loss: lshSoftmaxLoss });
  return model;
}

onEachBackend('sequences', () => {
  test('padding does not move a recurrent layer, after a sum, a reload or densify', async () => {
    const input = tf.input({ shape: [null, 1] });
    const plain = tf.model({ inputs: input, outputs: chain(input, embedding(), gru()) });
    const both = [1, 2].map((seed) => embedding({ seed }).apply(input));
    const summed = tf.model({ inputs: input, outputs: chain(both, tf.layers.add(), gru()) });
    const moves = (model) => gap(model.predict(steps([3, 4], [5, 6])), model.predict(steps([3, 4, -1], [-1, 5, 6])));
    for (const model of [plain, summed, await reloaded(plain), densify(plain)]) expect(moves(model)).toBeLessThan(1e-6);
    const unmasked = tf.model({ inputs: input, outputs: chain(input, embedding({ maskPadding: false }), gru()) });
    expect(moves(await reloaded(unmasked))).toBeGreaterThan(1e-3);
  });

  test('a tied layer and its embedding learn one matrix, which is saved once', async () => {
    const model = tiedModel();
    const ids = Array.from({ length: 20 }, (_, id) => id);
    const [inputs, labels] = [tf.tensor2d(ids, [20, 1]), ids.map((id) => id ^ 1)];
    expect(model.layers.map((layer) => layer.countParams())).toEqual([20 * 8, 20]);
    const before = model.layers[0].getWeights()[0].clone();
    const { history } = await model.fit(inputs.slice(0, 10), tf.tensor1d(labels.slice(10)), { epochs: 30, verbose: 0 });
    expect(history.loss.at(-1)).toBeLessThan((history.loss[0] as number) / 3);
    const [vectors] = model.layers[0].getWeights();
    // The last ten were never inputs.
    expect(gap(vectors.slice(10), before.slice(10))).toBeGreaterThan(0.1);
    const expected = tf.softmax(vectors.matMul(vectors, false, true).add(model.layers[1].getWeights()[0]));
    expect(gap(densify(model).predict(inputs), expected)).toBeLessThan(1e-4);
    const loaded = await reloaded(model);
    for (const each of [model, loaded])
      expect(gap(predictTopK(each, inputs, { exact: true }).values, tf.topk(expected, 5).values)).toBeLessThan(1e-4);
    loaded.layers[0].setWeights([tf.zeros([20, 8])]);
    expect(gap(...tf.unstack(predictTopK(loaded, inputs.slice(0, 2)).values))).toBe(0);

    model.layers[0].trainable = false;
    model.compile({ optimizer: 'sgd', loss: lshSoftmaxLoss });
    const frozen = vectors.clone();
    await model.fit(inputs, tf.tensor1d(labels), { verbose: 0 });
    expect(gap(model.layers[0].getWeights()[0], frozen)).toBe(0);
  });

  test('a tie of another shape or kind is refused', () => {
    expect(() => tiedModel({ units: 21 })).toThrow(/21 vectors.*wordVectors has 20 of 8/);
    const tiedTo = embedding();
    expect(() =>
      chain(tf.input({ shape: [1] }), tiedTo, tf.layers.dense({ units: 5 }), lshSoftmax({ units: 20, tiedTo })),
    ).toThrow(/of 5 numbers/);
    expect(() => tiedModel({ tiedTo: tf.layers.embedding({ inputDim: 20, outputDim: 8 }) })).toThrow(/sparseEmbedding/);
  });

  test('a sampler chooses the classes, and a loaded model asks for it again only to train', async () => {
    const pick = vi.fn();
    const model = tiedModel({ sampler: { name: 'myOwn', tailWeight: () => 1, attach: () => ({ pick }) } });
    const data = [tf.tensor2d([[1]]), tf.tensor1d([2])] as const;
    await model.trainOnBatch(...data);
    expect(pick).toHaveBeenCalledOnce();
    const loaded = await reloaded(model);
    expect(gap(loaded.predict(data[0]), model.predict(data[0]))).toBe(0);
    loaded.compile({ optimizer: 'sgd', loss: lshSoftmaxLoss });
    await expect(loaded.trainOnBatch(...data)).rejects.toThrow(/"myOwn" was not saved/);
    expect((await reloaded(tiedModel({ sampler: 'frequency' }))).layers[1].getConfig().sampler).toEqual({
      name: 'frequency',
    });
  });

  test('predictTopK leaves out what each row excludes, of the output that is named', () => {
    const input = tf.input({ shape: [2] });
    const head = (name, biases) =>
      lshSigmoid({ name, units: 4, weights: [tf.zeros([2, 4]), tf.tensor1d(biases)] }).apply(input);
    const outputs = [
      tf.layers.dense({ units: 1 }).apply(input),
      head('rising', [0, 1, 2, 3]),
      head('falling', [3, 2, 1, 0]),
    ] as never[];
    const model = tf.model({ inputs: input, outputs });
    const best = (options, of = model) =>
      predictTopK(of, tf.ones([3, 2]), { top: 2, batchSize: 2, ...options }).indices.arraySync();
    const exclude = [[3], [], [0, 1, 3]];
    for (const form of [exclude, padRows(exclude)])
      expect(best({ output: 'rising', exclude: form }).flat()).toEqual([2, 1, 3, 2, 2, -1]);
    expect(best({ output: 2 })[2]).toEqual([0, 1]);
    expect(best({}, tf.model({ inputs: input, outputs: outputs.slice(0, 2) }))[0]).toEqual([3, 2]);
    expect(() => best({})).toThrow(/one of "rising" \(1\), "falling" \(2\)/);
    expect(() => best({ output: 1, exclude: [[1]] })).toThrow(/each of the 3 rows/);
    expect(() => best({ output: 1, exclude: [[], [4], []] })).toThrow(/exclude\[1\].*got 4/);
  });

  test.each([
    [[null], 1],
    [[null], 2],
    [[2, 3], 1],
    [[null, 3], 2],
    [[6, 1], 2],
  ])('densify turns an embedding of shape %j with %i inputs into plain layers', async (shape, count) => {
    const inputs = Array.from({ length: count }, () => tf.input({ shape }));
    const layer = embedding({ inputShape: shape });
    const model =
      count === 1
        ? tf.sequential({ layers: [layer] })
        : tf.model({ inputs, outputs: chain(inputs, layer, tf.layers.dense({ units: 2 })) });
    const rowShape = [2, ...(shape.length === 1 ? [6] : [6 / shape[1], shape[1]])];
    const given = [tf.tensor([0, 19, -1, 4, 4, 7, -1, -1, -1, 3, -1, 2], rowShape), normal(rowShape)].slice(0, count);
    const plain = densify(model);
    expect(JSON.stringify((await artifactsOf(plain)).modelTopology)).not.toMatch(/"SparseEmbedding"/);
    expect(gap((await reloaded(plain)).predict(given), model.predict(given))).toBeLessThan(1e-5);
  });

  test('lshSigmoid has the loss, gradient and probabilities of a dense sigmoid, and skips masked steps', async () => {
    const weights = [normal([8, 7]), normal([7], 2)];
    const layer = lshSigmoid({ units: 7, inputDim: 8, weights });
    const model = tf.sequential({ layers: [layer] });
    model.compile({ optimizer: 'sgd', loss: lshSigmoidLoss });
    const [input, lists] = [normal([3, 8], 3), [[1, 6], [], [0]]];
    const hot = tf.tensor2d(lists.map((own) => Array.from({ length: 7 }, (_, id) => Number(own.includes(id)))));
    const logitsOf = (x) => x.matMul(weights[0]).add(weights[1]);
    const expected = tf.valueAndGrad((x) => logitsOf(x).softplus().sub(logitsOf(x).mul(hot)).sum(1))(input);
    const found = tf.valueAndGrad((x) =>
      lshSigmoidLoss(padRows(lists), layer.apply(x, { training: true }) as tf.Tensor),
    )(input);
    expect(gap(expected.value, found.value)).toBeLessThan(1e-4);
    expect(gap(expected.grad, found.grad)).toBeLessThan(1e-4);
    expect(gap(model.evaluate(input, padRows(lists)), expected.value.mean())).toBeLessThan(1e-4);
    const chances = tf.topk(densify(model).predict(input) as tf.Tensor, 5).values;
    expect(gap(predictTopK(await reloaded(model), input).values, chances)).toBeLessThan(1e-5);
    expect(() => lshSoftmaxLoss(padRows(lists), layer.apply(input) as tf.Tensor)).toThrow(/loss: lshSigmoidLoss/);

    const sequence = tf.sequential({
      layers: [embedding({ inputShape: [null, 1] }), lshSigmoid({ units: 7, weights })],
    });
    sequence.compile({ optimizer: 'sgd', loss: lshSigmoidLoss });
    const lossOf = (row) => numbers(sequence.evaluate(steps(row), steps(row)))[0] * row.length;
    expect(lossOf([2, -1])).toBeCloseTo(lossOf([2]), 4);
  });

  test('early stopping waits while the precision rises', async () => {
    const stopping = tf.callbacks.earlyStopping({ monitor: `val_${precisionAt(1).name}`, minDelta: 0.05 });
    const model = tiedModel();
    stopping.setModel(model);
    await stopping.onTrainBegin();
    const stopped = [];
    for (const [epoch, figure] of [0.1, 0.2, 0.3, 0.31].entries()) {
      await stopping.onEpochEnd(epoch, { val_precisionAt1: figure });
      stopped.push(Boolean(model.stopTraining));
    }
    expect(stopped).toEqual([false, false, false, true]);
  });
});

test('active: 1 comes with a warning that says what it means', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  expect([lshDense, lshFeedForward].map((layer) => layer({ units: 9, active: 1 }).active)).toEqual([1, 9]);
  new Network({ inputs: 2, outputs: 2, hidden: [{ units: 9, active: 1 }] });
  lshDense({ units: 9, active: 1 / 9 });
  expect(warn.mock.calls.map(([text]) => /means (\w+)/.exec(text)[1])).toEqual(['one', 'all', 'one']);
  warn.mockRestore();
});
