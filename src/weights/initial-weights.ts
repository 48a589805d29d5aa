import { Random, deriveSeed } from '../runtime/random.js';
import type { Matrix } from './matrix.js';

/** Uniform weights with Glorot's variance, 2 / (inputs + neurons). */
export function fillEvenly({ weights, count, width, stride }: Matrix, seed: number): void {
  const random = new Random(deriveSeed(seed, 5)), values = weights.view, bound = Math.sqrt(6 / (width + count));
  for (let row = 0; row < count; row++) {
    for (let place = 0; place < width; place++) values[row * stride + place] = bound * (2 * random.uniform() - 1);
  }
}
