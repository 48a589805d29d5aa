// Fashion-MNIST as files for the command.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PIXELS, readFashionBytes } from '../../../examples/tfjs/fashion-bytes.js';
import { cachedFolder } from '../../harness/cache.js';

/** The other 5,000 training images are for validation. */
export const TRAINING_IMAGES = 55_000;

function svmLines(part: 'train' | 't10k'): string[] {
  const { pixels, labels } = readFashionBytes(part);
  return Array.from(labels, (label, row) => {
    let line = String(label);
    pixels.subarray(row * PIXELS, (row + 1) * PIXELS).forEach((value, id) => {
      if (value > 0) line += ` ${id}:${value}`;
    });
    return Buffer.from(`${line}\n`).toString();
  });
}

export async function fashionFiles(): Promise<Record<'training' | 'validation' | 'test', string>> {
  const folder = await cachedFolder('fashion-svm', (partial) => {
    const lines = svmLines('train');
    const parts = {
      training: lines.slice(0, TRAINING_IMAGES),
      validation: lines.slice(TRAINING_IMAGES),
      test: svmLines('t10k'),
    };
    for (const [name, own] of Object.entries(parts)) writeFileSync(join(partial, `${name}.txt`), own.join(''));
  });
  return {
    training: join(folder, 'training.txt'),
    validation: join(folder, 'validation.txt'),
    test: join(folder, 'test.txt'),
  };
}
