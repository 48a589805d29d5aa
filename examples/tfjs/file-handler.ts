import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs';

/** Saves and loads a model in a folder, on any backend: `file://` belongs to tfjs-node. */
export function fileHandler(folder: string): tf.io.IOHandler {
  const [description, weights] = ['artifacts.json', 'weights.bin'].map((name) => join(folder, name));
  return {
    async save(artifacts) {
      const { weightData, ...rest } = artifacts;
      mkdirSync(folder, { recursive: true });
      writeFileSync(weights, new Uint8Array(tf.io.CompositeArrayBuffer.join(weightData)));
      writeFileSync(description, JSON.stringify(rest));
      return { modelArtifactsInfo: tf.io.getModelArtifactsInfoForJSON(artifacts) };
    },
    async load() {
      return {
        ...JSON.parse(readFileSync(description, 'utf8')),
        weightData: new Uint8Array(readFileSync(weights)).buffer,
      };
    },
  };
}
