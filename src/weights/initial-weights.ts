import { Random, deriveSeed } from '../runtime/random.js';
import type { Matrix } from './matrix.js';

/** Uniform weights with Glorot's variance, 2 / (inputs + neurons). */
export function fillEvenly({ weights, count, width, stride }: Matrix, seed: number): void {
  const random = new Random(deriveSeed(seed, 5)), values = weights.view, bound = Math.sqrt(6 / (width + count));
  for (let row = 0; row < count; row++) {
    for (let place = 0; place < width; place++) values[row * stride + place] = bound * (2 * random.uniform() - 1);
  }
}

/** Gives each row random signs and length 1, so that the hidden vector starts as a random projection of the input. */
export function fillWithSigns({ weights, count, width, stride }: Matrix, seed: number, first = 0, end = count): void {
  const random = new Random(seed), values = weights.view, unit = 1 / Math.sqrt(width);
  for (let row = first; row < end; row++) {
    for (let place = 0, signs = 0; place < width; place++, signs >>>= 1) {
      if (place % 32 === 0) signs = random.uint32();
      values[row * stride + place] = (2 * (signs & 1) - 1) * unit;
    }
  }
}
