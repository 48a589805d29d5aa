import * as tf from '@tensorflow/tfjs';
import { PIXELS, readFashionBytes } from './fashion-bytes.js';

export { fashionFolder, PIXELS } from './fashion-bytes.js';

/** Pixels from 0 to 1, and class ids. */
export function readFashion(
  part: 'train' | 't10k',
  first = 0,
  end = Infinity,
): [images: tf.Tensor2D, labels: tf.Tensor1D] {
  const bytes = readFashionBytes(part),
    labels = new Float32Array(bytes.labels.subarray(first, end));
  const pixels = new Float32Array(bytes.pixels.subarray(first * PIXELS, end * PIXELS));
  for (let at = 0; at < pixels.length; at++) pixels[at] /= 255;
  return [tf.tensor2d(pixels, [labels.length, PIXELS]), tf.tensor1d(labels)];
}
