// Fashion-MNIST as 64 numbers an image, by a random projection: a task that needs its hidden layer.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PIXELS, readFashionBytes } from '../../../examples/tfjs/fashion-bytes.js';
import { Random } from '../../../src/runtime/random.js';
import { cachedFolder } from '../../harness/cache.js';

export const WIDTH = 64;

export interface Vectors {
  inputs: Float32Array;
  labels: Uint8Array;
}

/** The training images, then the test images; each coordinate has mean 0 and variance 1. */
function project(): Float32Array {
  const random = new Random(1),
    planes = Float32Array.from({ length: PIXELS * WIDTH }, () => random.gaussian());
  const pixels = Buffer.concat([readFashionBytes('train').pixels, readFashionBytes('t10k').pixels]),
    rows = pixels.length / PIXELS;
  const inputs = new Float32Array(rows * WIDTH);
  for (let at = 0; at < pixels.length; at++) {
    const [value, target, source] = [pixels[at], Math.floor(at / PIXELS) * WIDTH, (at % PIXELS) * WIDTH];
    if (value > 0) for (let place = 0; place < WIDTH; place++) inputs[target + place] += value * planes[source + place];
  }
  for (let place = 0; place < WIDTH; place++) {
    let [sum, squares] = [0, 0];
    for (let at = place; at < inputs.length; at += WIDTH)
      [sum, squares] = [sum + inputs[at], squares + inputs[at] ** 2];
    const mean = sum / rows,
      deviation = Math.sqrt(squares / rows - mean ** 2);
    for (let at = place; at < inputs.length; at += WIDTH) inputs[at] = (inputs[at] - mean) / deviation;
  }
  return inputs;
}

/** The first `trainingRows` training images, the last 5,000 for validation, and the test images. */
export async function projectedFashion(
  trainingRows: number,
): Promise<Record<'training' | 'validation' | 'test', Vectors>> {
  const folder = await cachedFolder('fashion-projected', (partial) => {
    writeFileSync(join(partial, 'inputs'), project());
    writeFileSync(
      join(partial, 'labels'),
      Buffer.concat([readFashionBytes('train').labels, readFashionBytes('t10k').labels]),
    );
  });
  const [inputs, labels] = ['inputs', 'labels'].map((name) => new Uint8Array(readFileSync(join(folder, name))));
  const part = (first: number, end: number): Vectors => ({
    inputs: new Float32Array(inputs.buffer).slice(first * WIDTH, end * WIDTH),
    labels: labels.slice(first, end),
  });
  return { training: part(0, trainingRows), validation: part(55_000, 60_000), test: part(60_000, 70_000) };
}
