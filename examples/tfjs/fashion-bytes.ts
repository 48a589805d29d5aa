// Fashion-MNIST (Zalando Research, MIT licence), from Debian's dataset-fashion-mnist.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { debianPath } from '../lsh/data/debian-package.js';

export const PIXELS = 784;

export function fashionFolder(): string {
  const folder = debianPath('dataset-fashion-mnist', '/usr/share/datasets/fashion-mnist');
  if (!folder) throw new Error('Fashion-MNIST is missing: install the Debian package dataset-fashion-mnist');
  return folder;
}

export function readFashionBytes(part: 'train' | 't10k'): { pixels: Buffer; labels: Buffer } {
  const read = (name: string, header: number): Buffer =>
    gunzipSync(readFileSync(join(fashionFolder(), `${part}-${name}-ubyte.gz`))).subarray(header);
  return { pixels: read('images-idx3', 16), labels: read('labels-idx1', 8) };
}
