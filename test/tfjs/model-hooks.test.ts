import * as tf from '@tensorflow/tfjs';
import { lshSoftmax, lshSoftmaxLoss, padRows, precisionAt } from 'lshnet/tfjs';
import { expect, test } from 'vitest';
import { gap, numbers, onEachBackend } from './support.js';

/** Its best class is the place of the input's largest number. */
const echo = (args = {}) => lshSoftmax({ units: 4, top: 2, weights: [tf.eye(4), tf.zeros([4])], seed: 1, ...args });
const hot = (ids) => tf.oneHot(ids, 4).toFloat();

function compiled(layer, args = {}) {
  const model = tf.sequential({ layers: [layer] });
  model.compile({ optimizer: 'sgd', loss: lshSoftmaxLoss, ...args });
  return model;
}

onEachBackend('a model that ends in lshSoftmax', () => {
  test('has the right metrics, without the masked steps, in batches of any size', async () => {
    const firstClass = (_labels, best) => best.slice([0, 0, 0], [-1, -1, 1]);
    const metrics = ['accuracy', precisionAt(2), tf.metrics.sparseCategoricalAccuracy, 'ce', firstClass];
    const model = compiled(echo({ inputShape: [3, 4], learningRate: 0 }), { metrics });
    const inputs = hot([
        [1, 2, 3],
        [3, 2, 1],
      ]),
      labels = tf
        .tensor([
          [1, 2, 3],
          [2, -1, -1],
        ])
        .expandDims(2);
    const entropy = Math.log(Math.E + 3) - 3 / 4,
      expected = [3 / 4, 3 / 8, 3 / 4, entropy, 2].map((figure) => expect.closeTo(figure, 3));
    const figuresOf = (tensors) => tensors.slice(1).map((figure) => numbers(figure)[0]);
    expect(figuresOf(model.evaluate(inputs, labels, { batchSize: 1 }))).toEqual(expected);
    const batches = tf.data.array([0, 1].map((row) => ({ xs: inputs.slice(row, 1), ys: labels.slice(row, 1) })));
    expect(figuresOf(await model.evaluateDataset(batches as never, {}))).toEqual(expected);
    const { history } = await model.fit(inputs, labels, { validationData: [inputs, labels], verbose: 0 });
    expect(model.metricsNames.slice(1).map((name) => history[name][0])).toEqual(expected);
    expect(history.val_acc).toEqual([3 / 4]);
    expect(() => compiled(echo({ inputDim: 4 }), { metrics: ['mse'] })).toThrow(/metric mse needs every class/);
  });

  test('weighs rows by their labels, however they are padded', async () => {
    const inputs = hot([0, 1, 2]),
      classWeight = { 1: 5, 2: 0, 3: 1 },
      rowLoss = Math.log(Math.E + 3);
    const [plain, padded, streamed] = [0, 1, 2].map(() => compiled(echo({ inputDim: 4 })));
    const ys = padRows([[3], [2], [1]], 3),
      options = { classWeight, epochs: 1, verbose: 0 } as const;
    const histories = [
      await plain.fit(inputs, tf.tensor1d([3, 2, 1]), options),
      await padded.fit(inputs, ys, options),
      await streamed.fitDataset(tf.data.array([{ xs: inputs, ys }]), options),
    ];
    for (const { history } of histories) expect(history.loss[0]).toBeCloseTo(((1 + 0 + 5) * rowLoss) / 3, 3);
    expect(gap(plain.getWeights()[0], padded.getWeights()[0])).toBeLessThan(1e-5);
    await expect(padded.fit(inputs, padRows([[0], [2], [1]]), options)).rejects.toThrow(/class 0/);
    await padded.fit(inputs, padRows([[0], [2], [1]]), { verbose: 0 });
  });

  test('refuses another loss in evaluate, but not one that calls its own', () => {
    const evaluate = (loss) =>
      compiled(echo({ inputDim: 4 }), { loss }).evaluate(hot([0, 1]), tf.tensor1d([0, 1])) as tf.Tensor;
    for (const loss of ['meanSquaredError', 'sparseCategoricalCrossentropy'])
      expect(() => evaluate(loss)).toThrow(/loss: lshSoftmaxLoss/);
    expect(
      gap(
        evaluate((labels, output) => lshSoftmaxLoss(labels, output).mul(2)),
        evaluate(lshSoftmaxLoss).mul(2),
      ),
    ).toBeLessThan(1e-6);
  });

  test('leaves its other outputs as tfjs has them', async () => {
    const input = tf.input({ shape: [4] }),
      dense = tf.layers.activation({ activation: 'softmax', name: 'plain' });
    const model = tf.model({
      inputs: input,
      outputs: [dense.apply(input), echo({ name: 'wide' }).apply(input)] as tf.SymbolicTensor[],
    });
    model.compile({
      optimizer: 'sgd',
      loss: ['categoricalCrossentropy', lshSoftmaxLoss] as never,
      metrics: ['accuracy'],
    });
    const [inputs, labels] = [hot([0, 1, 2, 3]), [hot([0, 0, 0, 0]), padRows([[0], [1], [0], []])]];
    expect((model.evaluate(inputs, labels) as tf.Tensor[]).slice(-2).flatMap(numbers)).toEqual([
      1 / 4,
      expect.closeTo(2 / 3),
    ]);
    const { history } = await model.fit(inputs, labels, { classWeight: { wide: { 0: 0, 1: 0 } }, verbose: 0 });
    expect([history.wide_loss, history.plain_acc]).toEqual([[0], [1 / 4]]);
  });
});
