import { Random, deriveSeed } from '../runtime/random.js';
import { finish, type Steps } from '../runtime/steps.js';
import { FLOATS_PER_STEP, type Matrix } from './matrix.js';

/** Uniform weights with Glorot's variance, 2 / (inputs + neurons), counting no more than `mostNeurons`. */
export function fillEvenly({ weights, count, width, stride }: Matrix, seed: number, mostNeurons = count): void {
  const random = new Random(deriveSeed(seed, 5)),
    values = weights.view,
    bound = Math.sqrt(6 / (width + Math.min(count, mostNeurons)));
  for (let row = 0; row < count; row++) {
    for (let place = 0; place < width; place++) values[row * stride + place] = bound * (2 * random.uniform() - 1);
  }
}

/** Fills each row with random signs, scaled to `length`. An embedding then starts as a random projection. */
export function* drawSigns(
  { weights, count, width, stride }: Matrix,
  seed: number,
  length = 1,
  first = 0,
  end = count,
): Steps {
  const random = new Random(seed);
  const unit = length / Math.sqrt(width);
  const drawRows = (from: number, to: number): void => {
    const values = weights.view;
    for (let row = from; row < to; row++) {
      for (let place = 0, signs = 0; place < width; place++, signs >>>= 1) {
        if (place % 32 === 0) signs = random.uint32();
        values[row * stride + place] = (2 * (signs & 1) - 1) * unit;
      }
    }
  };
  const rowsPerStep = Math.ceil(FLOATS_PER_STEP / stride);
  for (let row = first; row < end; row += rowsPerStep) yield drawRows(row, Math.min(end, row + rowsPerStep));
}

export function fillWithSigns(...args: Parameters<typeof drawSigns>): void {
  finish(drawSigns(...args));
}
