import * as tf from '@tensorflow/tfjs';
import { densify, lshSoftmax, lshSoftmaxLoss, padRows, precisionAt, predictTopK, sparseEmbedding } from 'lshnet/tfjs';
import { expect, test } from 'vitest';
import { clusters, gap, normal, numbers, onEachBackend, seededDense, shareRight } from './support.js';

function compiled(...layers) {
  const model = tf.sequential({ layers });
  model.compile({ optimizer: tf.train.adam(0.01), loss: lshSoftmaxLoss, metrics: [precisionAt(1)] });
  return model;
}

onEachBackend('lshSoftmax', () => {
  test('with every class active has the loss, gradient and probabilities of a dense softmax', () => {
    const layer = lshSoftmax({
      units: 50,
      inputShape: [2, 7],
      kernelInitializer: 'glorotNormal',
      biasInitializer: 'randomNormal',
    });
    const model = compiled(layer),
      [kernel, bias] = layer.getWeights();
    const input = normal([3, 2, 7]),
      labels = tf.tensor3d([1, 49, 0, 7, 7, 20], [3, 2, 1]),
      shares = normal([3, 2], 2);
    const denseLoss = (x) =>
      tf
        .logSoftmax(x.reshape([6, 7]).matMul(kernel).add(bias))
        .mul(tf.oneHot(labels.flatten().toInt(), 50))
        .sum(1)
        .neg()
        .reshape([3, 2]);
    const [expected, found] = [denseLoss, (x) => lshSoftmaxLoss(labels, layer.apply(x, { training: true }))].map(
      (loss) => tf.valueAndGrad(loss)(input, shares),
    );
    expect(gap(expected.value, found.value)).toBeLessThan(1e-4);
    expect(gap(expected.grad, found.grad)).toBeLessThan(1e-4);
    expect(gap(model.evaluate(input, labels)[0], expected.value.mean())).toBeLessThan(1e-4);
    const best = predictTopK(model, input, { top: 3, batchSize: 2 }),
      truth = tf.topk(densify(model).predict(input), 3);
    expect(best.indices.arraySync()).toEqual(truth.indices.arraySync());
    expect(gap(best.values, truth.values)).toBeLessThan(1e-4);
  });

  test('trains an encoder, reports its metric, and makes no wide tensor', async () => {
    const { inputs, labels, targets } = clusters(1500, 150, 16);
    const model = compiled(
      seededDense({ units: 32, activation: 'relu', inputShape: [16] }),
      lshSoftmax({ units: 5000, active: 64, seed: 1 }),
    );
    const encoder = model.layers[0].getWeights()[0].clone();
    const { history } = await model.fit(inputs, targets, {
      epochs: 4,
      batchSize: 64,
      validationSplit: 0.1,
      shuffle: false,
      verbose: 0,
    });
    expect(history.precisionAt1.at(-1)).toBeGreaterThan(0.8);
    expect(history.val_precisionAt1.at(-1)).toBeGreaterThan(0.9);
    expect(gap(encoder, model.layers[0].getWeights()[0])).toBeGreaterThan(0.01);
    expect(
      shareRight(
        model
          .predict(inputs)
          .arraySync()
          .map(([best]) => best),
        labels,
      ),
    ).toBeGreaterThan(0.9);
    const batch = [inputs.slice(0, 64), targets.slice(0, 64)];
    const { kernels } = await tf.profile(async () => [await model.trainOnBatch(...batch), model.evaluate(...batch)]);
    expect(Math.max(...kernels.flatMap(({ outputShapes }) => outputShapes.map(tf.util.sizeFromShape)))).toBeLessThan(
      5000,
    );
  });

  test('reads a small part of a wide layer from its first step on', async () => {
    const layer = lshSoftmax({ units: 40_000, inputDim: 16, seed: 1 });
    await compiled(layer).trainOnBatch(normal([32, 16]), tf.range(0, 32));
    expect(Math.max(...layer.engine.layer.tables.index.candidateCounts.view)).toBeLessThan(8000);
  });

  test('learns many labels a row from sparse ids, through fitDataset', async () => {
    const ids = Array.from({ length: 60 }, (_, row) => (row % 2 ? [row] : [row, 99, row]));
    const labels = ids.map(([id]) => (id === 0 ? [] : [id, 100 + id, 200 + id].slice(0, 2 + (id % 2))));
    const model = compiled(
      sparseEmbedding({ inputDim: 100, units: 32, seed: 1 }),
      lshSoftmax({ units: 300, active: 40, seed: 1 }),
    );
    const batches = tf.data.generator(function* () {
      yield { xs: padRows(ids), ys: padRows(labels) };
    });
    await model.fitDataset(batches, { epochs: 25, verbose: 0 });
    const best = model.predict(padRows(ids)).arraySync();
    expect(labels.filter((own, row) => own.every((label) => best[row].includes(label))).length).toBeGreaterThan(56);
  });

  test('names what is wrong, and leaves the weights alone', async () => {
    const model = compiled(lshSoftmax({ units: 20, inputDim: 4 })),
      input = tf.ones([2, 4]);
    for (const label of [20, -2, 1.5]) {
      await expect(model.fit(input, tf.tensor1d([0, label]), { verbose: 0 })).rejects.toThrow(
        new RegExp(`from 0 to 19.*got ${label}`),
      );
    }
    await expect(model.fit(input, tf.oneHot([3, 4], 20), { verbose: 0 })).rejects.toThrow(/not one-hot/);
    model.compile({ optimizer: 'sgd', loss: 'meanSquaredError' });
    await expect(model.fit(input, tf.tensor1d([0, 1]), { verbose: 0 })).rejects.toThrow(/loss: lshSoftmaxLoss/);
    expect(gap(model.layers[0].getWeights()[0], 0)).toBe(0);
    expect(() => lshSoftmaxLoss(input, input)).toThrow(/output of an lshSoftmax layer/);
    expect(() => predictTopK(model, input, { top: 21 })).toThrow(/top must be/);
  });
});

onEachBackend('sparseEmbedding', () => {
  test('equals a product with the sparse vector, and steps only the rows of its ids', () => {
    const layer = sparseEmbedding({ inputDim: 6, units: 5, seed: 1 });
    const ids = padRows([[1, 4, 1], [2], []]),
      values = padRows([[0.5, 2, 1], [-3], []]),
      pull = normal([3, 5]);
    const { value, grad } = tf.valueAndGrad((x) => layer.apply([ids, x]))(values, pull),
      before = layer.getWeights()[0].clone();
    expect(
      gap(
        value,
        tf
          .tensor2d([
            [0, 1.5, 0, 0, 2, 0],
            [0, 0, -3, 0, 0, 0],
            [0, 0, 0, 0, 0, 0],
          ])
          .matMul(before),
      ),
    ).toBeLessThan(1e-5);
    const products = pull.matMul(before.transpose()).arraySync();
    expect(
      gap(grad, tf.tensor2d(ids.arraySync().map((row, index) => row.map((id) => products[index][id] ?? 0)))),
    ).toBeLessThan(1e-5);
    tf.train.sgd(1).minimize(() => layer.apply([ids, values]).mul(pull).sum());
    expect(numbers(layer.getWeights()[0].notEqual(before).any(1))).toEqual([0, 1, 1, 0, 1, 0]);
    expect(() => layer.apply([padRows([[6]]), padRows([[1]])])).toThrow(/from 0 to 5/);
    expect(() => layer.apply([ids, pull])).toThrow(/of one shape/);
  });
});
