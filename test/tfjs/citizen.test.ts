import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import * as tf from '@tensorflow/tfjs';
import { lshDense, lshSoftmax, lshSoftmaxLoss, padRows, predictTopK, sparseEmbedding } from 'lshnet/tfjs';
import { expect, test } from 'vitest';
import { projectPath } from '../support/paths.js';
import { BACKENDS, artifactsOf, numbers, onEachBackend, reloaded } from './support.js';

const IDS = Array.from({ length: 24 }, (_, row) => [row, (7 * row) % 30]);
const data = () => [padRows(IDS), tf.tensor1d(IDS.map(([id]) => id))];
const scoresOf = (model) => tf.tidy(() => numbers(predictTopK(model, padRows(IDS)).values));

function build(seed = 1, threads = 1) {
  const inner = tf.sequential({
    layers: [lshDense({ units: 32, activation: 'relu', active: 8, inputDim: 8, seed, threads })],
  });
  const ids = tf.input({ shape: [null] }),
    embedded = sparseEmbedding({ inputDim: 30, units: 8, seed, threads }).apply(ids);
  const model = tf.model({
    inputs: ids,
    outputs: lshSoftmax({ units: 50, active: 20, seed, threads }).apply(inner.apply(embedded)),
  });
  model.compile({ optimizer: 'adam', loss: lshSoftmaxLoss });
  return model;
}

async function train(model, options = {}) {
  const tensors = data();
  await model.fit(...tensors, { epochs: 3, batchSize: 12, shuffle: false, verbose: 0, ...options });
  tf.dispose(tensors);
  return model;
}

onEachBackend('a model of our layers', (backend) => {
  test('predicts the same after saving and loading, and after setWeights', async () => {
    const model = await train(build()),
      copy = build();
    expect(scoresOf(await reloaded(model))).toEqual(scoresOf(model));
    expect(scoresOf(copy)).not.toEqual(scoresOf(model));
    copy.setWeights(model.getWeights());
    expect(scoresOf(copy)).toEqual(scoresOf(model));
  });

  test.runIf(backend === BACKENDS[0])('loads in a new process', async () => {
    const model = await train(build()),
      artifacts = await artifactsOf(model);
    const input = JSON.stringify({
      ...artifacts,
      weightData: Buffer.from(artifacts.weightData).toString('base64'),
      ids: IDS,
    });
    const output = execFileSync(process.execPath, ['--import', 'tsx', projectPath('test/tfjs/load-and-predict.ts')], {
      input,
      cwd: projectPath(),
      stdio: 'pipe',
    });
    expect(JSON.parse(output.toString().trim().split('\n').at(-1))).toEqual(model.predict(padRows(IDS)).arraySync());
  });

  test('trains to the same weights on two threads', async () => {
    expect(scoresOf(await train(build(1, 2)))).toEqual(scoresOf(await train(build())));
  });

  test('notices an assignment to a weight', () => {
    const layer = lshDense({ units: 40, active: 1, seed: 1 }),
      input = tf.ones([1, 3]);
    layer.apply(input);
    layer.getWeights()[1].assign(tf.oneHot(17, 40).toFloat().mul(100));
    expect(numbers(layer.apply(input).argMax(1))).toEqual([17]);
  });

  test.each([0, 1, 2])('keeps layer %i as it is while that is not trainable', async (frozen) => {
    const model = await train(build()),
      layers = [model.layers[1], model.layers[2].layers[0], model.layers[3]];
    const weightsOf = (layer) => JSON.stringify(layer.getWeights().map(numbers)),
      before = layers.map(weightsOf);
    model.layers[frozen + 1].trainable = false;
    model.compile({ optimizer: 'adam', loss: lshSoftmaxLoss });
    await train(model);
    expect(layers.map((layer, index) => weightsOf(layer) === before[index])).toEqual(
      layers.map((_, index) => index === frozen),
    );
  });

  test('shows in summary, and lets callbacks see fresh weights and set the rate', async () => {
    const model = build(),
      lines = [],
      head = model.layers[3],
      biases = [];
    model.summary(120, undefined, (line) => lines.push(line));
    expect(lines.join('\n')).toMatch(/LshSoftmax.* 1650/);
    const onEpochEnd = (epoch) => {
      biases.push(numbers(head.getWeights()[1]));
      if (epoch === 1) head.learningRate = 0;
    };
    await train(model, { callbacks: { onEpochEnd } });
    expect(biases[1]).not.toEqual(biases[0]);
    expect(biases[2]).toEqual(biases[1]);
  });

  test('leaks neither tensors nor WASM memory', async () => {
    const tensors = tf.memory().numTensors,
      model = await train(build());
    const heapOf = (layer) => layer.engine.matrix.workspace.heap,
      layers = [model.layers[1], model.layers[2].layers[0], model.layers[3]];
    const inUse = () => [tf.memory().numTensors, ...layers.map((layer) => heapOf(layer).bytesInUse)];
    // Buffers take two rounds to reach their size.
    scoresOf(model);
    scoresOf(await train(model));
    const before = inUse();
    scoresOf(await train(model));
    expect(inUse()).toEqual(before);
    const memories = layers.map((layer) => new WeakRef(heapOf(layer).memory));
    model.dispose();
    expect(tf.memory().numTensors).toBe(tensors);
    await sleep(0);
    setFlagsFromString('--expose-gc');
    runInNewContext('gc')();
    expect(memories.map((memory) => memory.deref())).toEqual([undefined, undefined, undefined]);
  });
});
