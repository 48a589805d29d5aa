import * as tf from '@tensorflow/tfjs';
import { densify, lshFeedForward, lshSoftmax, lshSoftmaxLoss, toFeedForward } from 'lshnet/tfjs';
import { expect, test } from 'vitest';
import { clusters, gap, normal, numbers, onEachBackend, reloaded, seededDense, shareRight } from './support.js';

const randomWeights = () => [[7, 50], [50], [50, 5], [5]].map((shape, seed) => normal(shape, seed + 1).mul(0.3));
const classNames = (model) => model.layers.map((layer) => layer.getClassName());
const loss = (truth, logits) => tf.losses.softmaxCrossEntropy(truth, logits);

async function trained(args, { inputs, targets }, epochs = 3) {
  const model = tf.sequential({
    layers: [lshFeedForward({ units: 1024, outputUnits: 30, inputDim: 16, seed: 1, ...args })],
  });
  model.compile({ optimizer: 'sgd', loss });
  await model.fit(inputs, tf.oneHot(targets.toInt(), 30).toFloat(), {
    epochs,
    batchSize: 64,
    shuffle: false,
    verbose: 0,
  });
  return model;
}

onEachBackend('lshFeedForward', () => {
  test.each(['relu', 'gelu'] as const)(
    'with every neuron active has the outputs and gradients of two dense layers, under %s',
    (activation) => {
      const weights = randomWeights(),
        input = normal([3, 2, 7]),
        pull = normal([3, 2, 5], 9);
      const layer = lshFeedForward({ units: 50, outputUnits: 5, activation, active: 1, weights });
      const activate = (sums) =>
        activation === 'relu' ? sums.relu() : sums.mul(sums.div(Math.SQRT2).erf().add(1)).div(2);
      const dense = (x, kernel, bias, outputKernel, outputBias) =>
        activate(x.reshape([6, 7]).matMul(kernel).add(bias))
          .matMul(outputKernel)
          .add(outputBias)
          .reshape([3, 2, 5]);
      const expected = tf.valueAndGrads(dense)([input, ...weights], pull);
      const found = tf.valueAndGrad((x) => layer.apply(x) as tf.Tensor)(input, pull);
      expect(gap(expected.value, found.value)).toBeLessThan(1e-4);
      expect(gap(expected.grads[0], found.grad)).toBeLessThan(1e-4);

      // A neuron's step is a multiple of its gradient.
      tf.train.sgd(1).minimize(() => (layer.apply(input, { training: true }) as tf.Tensor).mul(pull).sum());
      const directions = (rows) => rows.div(rows.norm('euclidean', -1, true).add(1e-12));
      for (const at of [2, 3])
        expect(
          gap(directions(weights[at].sub(layer.getWeights()[at])), directions(expected.grads[at + 1])),
        ).toBeLessThan(1e-3);
    },
  );

  test('gives each of its uses in one pass its own gradient', () => {
    const layer = lshFeedForward({ units: 50, outputUnits: 5, active: 10, weights: randomWeights(), seed: 1 });
    const [a, b] = [normal([3, 7]), normal([9, 7], 2)],
      sum = (x) => (layer.apply(x) as tf.Tensor).square().sum();
    const together = tf.grads((x, y) => sum(x).add(sum(y)))([a, b]);
    [a, b].forEach((input, at) => expect(gap(together[at], tf.grad(sum)(input))).toBe(0));
  });

  test('learns, makes no wide tensor, and steps only the rows of active neurons', async () => {
    const data = clusters(640, 30, 16),
      model = await trained({}, data),
      [layer] = model.layers;
    expect(shareRight(numbers((model.predict(data.inputs) as tf.Tensor).argMax(1)), data.labels)).toBeGreaterThan(0.95);
    const before = layer.getWeights().map((weight) => weight.clone()),
      row = [normal([1, 16]), tf.oneHot([3], 30).toFloat()] as const;
    const { kernels } = await tf.profile(() => model.trainOnBatch(...row));
    expect(Math.max(...kernels.flatMap(({ outputShapes }) => outputShapes.map(tf.util.sizeFromShape)))).toBeLessThan(
      1024,
    );
    const moved = (at, axis) => numbers(layer.getWeights()[at].notEqual(before[at]).any(axis).toInt().sum())[0];
    for (const count of [moved(0, 0), moved(2, 1)])
      expect(count).toSatisfy((neurons: number) => neurons > 5 && neurons <= layer['active']);
  });

  test('under another layer it learns the same, whatever the scale and the mean of its inputs', async () => {
    const { inputs, targets } = clusters(640, 30, 16);
    const losses = [];
    for (const given of [inputs, inputs.mul(0.01), inputs.mul(100).add(300)]) {
      const layers = [lshFeedForward({ units: 512, inputDim: 16, seed: 1 }), lshSoftmax({ units: 30, seed: 1 })];
      const model = tf.sequential({ layers });
      model.compile({ optimizer: 'sgd', loss: lshSoftmaxLoss });
      losses.push((await model.fit(given, targets, { batchSize: 64, shuffle: false, verbose: 0 })).history.loss[0]);
      expect(layers[0].engine.layer).toMatchObject({ feedsLearner: true });
      const best = numbers((densify(model).predict(given) as tf.Tensor).argMax(1));
      expect(shareRight(best, numbers(targets))).toBeGreaterThan(0.9);
    }
    for (const loss of losses) expect(loss / losses[0]).toBeCloseTo(1, 1);
  });

  test('saves, loads, freezes, and is the same on two threads', async () => {
    const data = clusters(128, 30, 16),
      answers = (model) => numbers(model.predict(data.inputs));
    const model = await trained({ activation: 'gelu' }, data),
      before = answers(model);
    expect(answers(await reloaded(model))).toEqual(before);
    expect(answers(await trained({ activation: 'gelu', threads: 2 }, data))).toEqual(before);
    const encoder = seededDense({ units: 16, inputDim: 16 }),
      stacked = tf.sequential({ layers: [encoder, model] });
    model.trainable = false;
    stacked.compile({ optimizer: 'sgd', loss });
    const kernel = encoder.getWeights()[0].clone();
    await stacked.fit(data.inputs, tf.oneHot(data.targets.toInt(), 30).toFloat(), { verbose: 0 });
    expect(answers(model)).toEqual(before);
    expect(gap(kernel, encoder.getWeights()[0])).toBeGreaterThan(0);
  });

  test('converts from two dense layers and back, in any model', () => {
    const pair = (activation) => [
      seededDense({ units: 50, activation: 'relu', inputShape: [2, 7] }),
      seededDense({ units: 7, activation }),
    ];
    const input = tf.input({ shape: [2, 7] }),
      block = pair('linear').reduce((below, layer) => layer.apply(below) as tf.SymbolicTensor, input);
    const residual = tf.model({ inputs: input, outputs: tf.layers.add().apply([input, block]) as tf.SymbolicTensor }),
      rows = normal([3, 2, 7]);
    for (const model of [
      residual,
      tf.sequential({ layers: pair('softmax') }),
      tf.sequential({ layers: [tf.sequential({ layers: pair('linear') })] }),
    ]) {
      const fused = toFeedForward(model, { active: 1 }),
        back = densify(fused);
      expect(JSON.stringify(fused.getConfig())).not.toMatch(/"Dense"/);
      expect(classNames(back).filter((name) => name !== 'Activation')).toEqual(classNames(model));
      for (const copy of [fused, back]) expect(gap(copy.predict(rows), model.predict(rows))).toBeLessThan(1e-4);
    }
    expect(() => toFeedForward(residual, { layers: ['absent'] })).toThrow(/"absent" is no dense layer/);
  });

  test.each([
    [{ active: 0 }, /active/],
    [{ active: 1.5 }, /active/],
    [{ active: 8, shared: 8 }, /shared.*at most 7/],
    [{ activation: 'tanh' }, /activation.*tanh/],
    [{ outputUnits: 0 }, /outputUnits/],
    [{ kernelRegularizer: 'l2' }, /kernelRegularizer/],
  ])('refuses %j', (args, message) => {
    expect(() => lshFeedForward({ units: 64, ...args } as never)).toThrow(message);
  });
});
