// Fashion-MNIST (Zalando Research, MIT licence), from Debian's dataset-fashion-mnist.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import * as tf from '@tensorflow/tfjs';
import { debianPath } from '../lsh/data/debian-package.js';

export const PIXELS = 784;

export function fashionFolder(): string {
  const folder = debianPath('dataset-fashion-mnist', '/usr/share/datasets/fashion-mnist');
  if (!folder) throw new Error('Fashion-MNIST is missing: install the Debian package dataset-fashion-mnist');
  return folder;
}

/** Pixels from 0 to 1, and class ids. */
export function readFashion(part: 'train' | 't10k', first = 0, end = Infinity): [images: tf.Tensor2D, labels: tf.Tensor1D] {
  const read = (name: string, header: number): Buffer => gunzipSync(readFileSync(join(fashionFolder(), `${part}-${name}-ubyte.gz`))).subarray(header);
  const labels = new Float32Array(read('labels-idx1', 8).subarray(first, end));
  const pixels = new Float32Array(read('images-idx3', 16).subarray(first * PIXELS, end * PIXELS));
  for (let at = 0; at < pixels.length; at++) pixels[at] /= 255;
  return [tf.tensor2d(pixels, [labels.length, PIXELS]), tf.tensor1d(labels)];
}
