import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-wasm';
import { beforeAll, describe, expect } from 'vitest';
import { loadTfjsNode } from '../../bench/harness/tfjs-node.js';
import { Random } from '../../src/runtime/random.js';

export const BACKENDS = process.env.LSHNET_TFJS_BACKEND?.split(',') ?? ['cpu', 'wasm'];

export function onEachBackend(title, body) {
  describe.each(BACKENDS)(`${title} on %s`, (backend) => {
    beforeAll(async () => {
      tf.env().set('PROD', true);
      if (backend === 'tensorflow') await loadTfjsNode(1);
      expect(await tf.setBackend(backend)).toBe(true);
    });
    body(backend);
  });
}

export const normal = (shape, seed = 1) => tf.randomNormal(shape, 0, 1, 'float32', seed);
export const seededDense = (args) =>
  tf.layers.dense({ ...args, kernelInitializer: tf.initializers.glorotUniform({ seed: 1 }) });
export const gap = (a, b) => tf.tidy(() => tf.max(tf.abs(tf.sub(a, b))).dataSync()[0]);
export const numbers = (tensor) => Array.from(tensor.dataSync());

/** Rows near their class's centre. */
export function clusters(rows, classes, width, seed = 1) {
  const fixed = new Random(99),
    random = new Random(seed);
  const centres = Array.from({ length: classes }, () => Array.from({ length: width }, () => fixed.gaussian()));
  const labels = Array.from({ length: rows }, () => random.below(classes));
  const inputs = tf.tensor2d(labels.map((label) => centres[label].map((value) => value + 0.3 * random.gaussian())));
  return { inputs, labels, targets: tf.tensor1d(labels), centres };
}

export function shareRight(guesses, labels) {
  return labels.filter((label, row) => guesses[row] === label).length / labels.length;
}

export async function artifactsOf(model) {
  let saved;
  await model.save(
    tf.io.withSaveHandler(async (artifacts) => {
      saved = artifacts;
      return { modelArtifactsInfo: { dateSaved: new Date(), modelTopologyType: 'JSON' } };
    }),
  );
  return saved;
}

export async function reloaded(model) {
  const { modelTopology, ...rest } = await artifactsOf(model);
  return tf.loadLayersModel(tf.io.fromMemory({ ...rest, modelTopology: JSON.parse(JSON.stringify(modelTopology)) }));
}
