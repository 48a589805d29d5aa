// Apart from recipe.ts, so that a bundle which only predicts leaves out centring and whitening.
import type { AdagradSettings } from '../weights/adagrad.js';
import { InputCentring } from '../weights/input-centring.js';
import { InputWhitening } from '../weights/input-whitening.js';
import type { Matrix } from '../weights/matrix.js';

export const centred = (matrix: Matrix): InputCentring => new InputCentring(matrix);
const whitened = (matrix: Matrix): InputCentring =>
  new InputCentring(matrix, new InputWhitening(matrix.workspace, matrix.width));

/** Chosen on validation rows of Fashion-MNIST. */
export const HIDDEN_STEPS: AdagradSettings = {
  rate: 3,
  biasRate: 0.09,
  decay: 0,
  damping: 1,
  scaleFree: centred,
  crowded: true,
};

/** Damping keeps the first steps of a seldom retrieved neuron short, so that its hashes stay true. */
export const COMPACT_STEPS: AdagradSettings = {
  rate: 6,
  biasRate: 0.036,
  decay: 0,
  damping: 10,
  scaleFree: whitened,
  crowded: true,
};
