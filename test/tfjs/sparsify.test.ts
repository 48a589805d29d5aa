import * as tf from '@tensorflow/tfjs';
import { densify, sparsify } from 'lshnet/tfjs';
import { expect, test } from 'vitest';
import { skewedLayer } from '../retrieval/support.js';
import { clusters, gap, normal, numbers, onEachBackend, reloaded, shareRight } from './support.js';

const topClasses = (model, inputs) => numbers(model.predict(inputs).argMax(-1));

onEachBackend('sparsify', () => {
  test.each(['softmax', 'linear'])(
    'keeps the top class of a %s layer in a nested model, through saving and back',
    async (activation) => {
      const { inputs, centres } = clusters(140, 8000, 32),
        [samples, others] = tf.split(inputs, [100, 40]);
      // Every logit is negative, so an idle neuron that gave 0 would win.
      const weights = [tf.tensor2d(centres).transpose(), tf.fill([8000], -200)];
      const head = tf.sequential({
        layers: [tf.layers.dense({ units: 8000, activation, inputShape: [32], kernelInitializer: 'zeros', weights })],
      });
      const input = tf.input({ shape: [32] }),
        model = tf.model({ inputs: input, outputs: head.apply(input) });
      const expected = model.predict(others),
        fast = await sparsify(model, { samples, recall: 0.95 });
      expect(fast.report).toMatchObject([
        { name: head.layers[0].name, units: 8000, method: expect.stringMatching(/tables|signatures/) },
      ]);
      expect(fast.report[0].active).toBeLessThan(400);
      expect(shareRight(topClasses(fast, others), numbers(expected.argMax(1)))).toBeGreaterThan(0.85);
      expect(gap((await reloaded(fast)).predict(others), fast.predict(others))).toBe(0);
      expect(gap(densify(fast).predict(others), expected)).toBe(0);
      fast.dispose();
      expect(gap(model.predict(others), expected)).toBe(0);
    },
  );

  test('balances a skewed layer, and saves it after training has dropped the tuning', async () => {
    const {
      head: { weights, biases },
      drawInputs,
    } = skewedLayer(6000, 48);
    const [samples, others] = [300, 50].map((rows) => tf.tensor2d(drawInputs(rows), [rows, 48]));
    const given = [tf.tensor2d(weights, [6000, 48]).transpose(), tf.tensor1d(biases)];
    const model = tf.sequential({
      layers: [
        tf.layers.dense({
          units: 6000,
          activation: 'softmax',
          inputShape: [48],
          kernelInitializer: 'zeros',
          weights: given,
        }),
      ],
    });
    expect((await sparsify(model, { samples: samples.slice(0, 20) })).report[0].reason).toMatch(/too few samples/);
    const fast = await sparsify(model, { samples });
    expect(fast.report[0].active).toBeLessThan(100);
    expect(fast.layers[0].getConfig()).toMatchObject({ formatVersion: 2, plan: { balanced: true } });
    expect(shareRight(topClasses(fast, others), topClasses(model, others))).toBeGreaterThan(0.93);
    fast.compile({ optimizer: 'sgd', loss: 'categoricalCrossentropy' });
    await fast.trainOnBatch(others.slice(0, 2), tf.oneHot([1, 2], 6000));
    expect(gap((await reloaded(fast)).predict(others), fast.predict(others))).toBe(0);
    expect(fast.layers[0].getConfig().plan).toBeUndefined();
  });

  test('does not take the linear end of a nested encoder for logits', async () => {
    const encoder = tf.sequential({ layers: [tf.layers.dense({ units: 1000, inputShape: [4] })] }),
      input = tf.input({ shape: [4] });
    const model = tf.model({ inputs: input, outputs: tf.layers.dense({ units: 2 }).apply(encoder.apply(input)) });
    expect((await sparsify(model, { samples: normal([20, 4]) })).report[0].reason).toMatch(/need all of its outputs/);
  });

  test('says why a layer stays dense, converts it when told to, and leaks nothing', async () => {
    const samples = normal([20, 3, 8]),
      tensors = tf.memory().numTensors;
    const model = tf.sequential({
      layers: [
        tf.layers.timeDistributed({
          layer: tf.layers.dense({ units: 1000, activation: 'relu', kernelRegularizer: 'l1l2' }),
          inputShape: [3, 8],
        }),
        tf.layers.dense({ units: 4, activation: 'tanh', name: 'narrow' }),
      ],
    });
    const copies = [];
    for (const options of [{}, { layers: ['narrow'] }, { active: 0.6 }])
      copies.push(await sparsify(model, { samples, ...options }));
    expect(copies.map(({ report }) => report)).toMatchObject([
      [{ method: 'dense', reason: expect.stringMatching(/would not pay/) }],
      [{ method: 'dense', reason: expect.stringMatching(/tanh/) }],
      [{ method: 'signatures', active: 600, dropped: ['kernelRegularizer'] }],
    ]);
    expect(tf.tidy(() => gap(copies[2].predict(samples), model.predict(samples)))).toBeLessThan(0.02);
    await expect(sparsify(model, { samples, layers: ['wide'] })).rejects.toThrow(/no dense layer "wide"/);
    await expect(sparsify(model, {})).rejects.toThrow(/samples must be a tensor/);
    for (const each of [model, ...copies]) each.dispose();
    expect(tf.memory().numTensors).toBe(tensors);
  });
});
