import * as tf from '@tensorflow/tfjs';
import { lshDense } from 'lshnet/tfjs';
import { expect, test } from 'vitest';
import { clusters, gap, normal, numbers, onEachBackend, seededDense, shareRight } from './support.js';

function twins(args, shape) {
  const dense = tf.layers.dense({ ...args, biasInitializer: 'randomNormal' }),
    hashed = lshDense({ ...args, active: args.units });
  for (const layer of [dense, hashed]) layer.apply(tf.input({ shape }));
  hashed.setWeights(dense.getWeights());
  return [dense, hashed];
}

onEachBackend('lshDense', () => {
  test.each(['linear', 'relu', 'tanh', 'sigmoid', 'softmax'])(
    'with every neuron active equals dense: %s, at rank 3',
    (activation) => {
      const layers = twins({ units: 37, activation }, [3, 19]),
        input = normal([4, 3, 19]),
        pull = normal([4, 3, 37], 2);
      const [dense, hashed] = layers.map((layer) => tf.valueAndGrad((x) => layer.apply(x))(input, pull));
      expect(hashed.value.shape).toEqual([4, 3, 37]);
      expect(gap(dense.value, hashed.value)).toBeLessThan(1e-4);
      expect(gap(dense.grad, hashed.grad)).toBeLessThan(1e-4);
      expect(gap(layers[0].getWeights()[0], layers[1].getWeights()[0])).toBe(0);
    },
  );

  test('steps each neuron against the gradient that dense gives it, and both uses of a shared layer see one kernel', () => {
    const [dense, hashed] = twins({ units: 9, activation: 'tanh', useBias: false }, [9]),
      input = normal([6, 9]),
      pull = normal([6, 9], 2);
    const lossOf =
      (layer) =>
      (x = input) =>
        layer.apply(x, { training: true }).mul(pull).sum();
    const [gradient] = Object.values(tf.variableGrads(lossOf(dense), dense.getWeights()).grads);
    tf.train.sgd(1).minimize(lossOf(hashed));
    const step = dense.getWeights()[0].sub(hashed.getWeights()[0]),
      direction = (kernel) => kernel.div(kernel.norm(2, 0));
    expect(gap(direction(step), direction(gradient))).toBeLessThan(1e-4);

    hashed.setWeights(dense.getWeights());
    const variable = tf.variable(input);
    const [expected, found] = [dense, hashed].map(
      (layer) => tf.variableGrads(() => lossOf(layer)(layer.apply(variable))).grads[variable.name],
    );
    expect(gap(expected, found)).toBeLessThan(1e-4);
  });

  test.each([
    [0.05, 100],
    [20, 20],
  ])('active %s computes %i neurons exactly, and strong ones', (active, count) => {
    const layer = lshDense({ units: 2000, active, seed: 1 }),
      input = normal([8, 32]);
    const output = layer.apply(input),
      full = input.matMul(layer.getWeights()[0]),
      mask = output.notEqual(0).toFloat();
    expect(numbers(mask.sum(1))).toEqual(Array(8).fill(count));
    expect(gap(output, full.mul(mask))).toBeLessThan(1e-4);
    expect(output.sum().dataSync()[0] / tf.topk(full, count).values.sum().dataSync()[0]).toBeGreaterThan(0.8);
  });

  test('two in a row train under fit, and so does the layer below', async () => {
    const { inputs, labels, targets } = clusters(400, 8, 12),
      hidden = (seed) => lshDense({ units: 200, activation: 'relu', active: 0.1, seed });
    const model = tf.sequential({
      layers: [
        seededDense({ units: 12, inputShape: [12] }),
        hidden(1),
        hidden(2),
        seededDense({ units: 8, activation: 'softmax' }),
      ],
    });
    const before = model.layers.map((layer) => layer.getWeights()[0].clone());
    model.compile({ optimizer: tf.train.adam(0.01), loss: 'sparseCategoricalCrossentropy' });
    await model.fit(inputs, targets, { epochs: 4, shuffle: false, verbose: 0 });
    expect(shareRight(numbers(model.predict(inputs).argMax(1)), labels)).toBeGreaterThan(0.95);
    model.layers.forEach((layer, index) => expect(gap(before[index], layer.getWeights()[0])).toBeGreaterThan(0.01));
  });

  test.each([
    ['softmax', 'categoricalCrossentropy'],
    ['sigmoid', 'binaryCrossentropy'],
  ])('as a %s output learns labels that it did not retrieve', async (activation, loss) => {
    const { inputs, labels, targets } = clusters(1200, 120, 24);
    const model = tf.sequential({
      layers: [lshDense({ units: 120, activation, active: 0.05, inputDim: 24, seed: 1 })],
    });
    model.compile({ optimizer: 'adam', loss });
    await model.fit(inputs, tf.oneHot(targets.toInt(), 120).toFloat(), {
      epochs: 5,
      batchSize: 64,
      shuffle: false,
      verbose: 0,
    });
    expect(shareRight(numbers(model.predict(inputs).argMax(1)), labels)).toBeGreaterThan(0.9);
  });

  test('names what is wrong', async () => {
    expect(() => lshDense({ units: 0 })).toThrow(/units must be a positive integer/);
    for (const active of [0, 1.5, 11, NaN, '3'])
      expect(() => lshDense({ units: 10, active })).toThrow(/active must be/);
    expect(() => lshDense({ units: 10, kernelRegularizer: 'l1l2' })).toThrow(/does not support kernelRegularizer/);
    expect(() => lshDense({ units: 10, unit: 3 })).toThrow(/no option "unit"/);
    expect(() => lshDense({ units: 10, activation: 'rellu' })).toThrow(/rellu/);
    const layer = lshDense({ units: 10 });
    layer.apply(tf.ones([1, 4]));
    expect(() => layer.apply(tf.ones([1, 5]))).toThrow(/to have value 4/);
    expect(() => layer.apply(tf.fill([1, 4], NaN))).toThrow(/input of layer .* holds NaN/);
    const backend = tf.getBackend(),
      other = tf.findBackendFactory('cpu');
    tf.registerBackend('elsewhere', other, -1);
    const input = tf.ones([1, 4]);
    await tf.setBackend('elsewhere');
    expect(() => layer.apply(input)).toThrow(/does not support the elsewhere backend/);
    await tf.setBackend(backend);
  });
});
