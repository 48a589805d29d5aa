// The optimiser's settings for each kind of layer.
import type { AdagradSettings } from '../weights/adagrad.js';
import { InputCentring } from '../weights/input-centring.js';
import { InputWhitening } from '../weights/input-whitening.js';
import type { Matrix } from '../weights/matrix.js';
import type { Stage } from './forward/stage.js';
import type { Loss } from './output-layer.js';

export interface Recipe {
  input: AdagradSettings;
  output: AdagradSettings;
}

/** For input rows of about length 1. Chosen on validation rows of five data sets. */
export const RECIPE: Recipe & { priorStrength: number; averaging: number } = {
  input: { rate: 0.7, biasRate: 0, decay: 0, damping: 0.1 },
  output: { rate: 2.5, biasRate: 0.1, decay: 0, damping: 0.05 },
  /** A label's bias starts at this times the log of its frequency. */
  priorStrength: 0.5,
  /** The k-th snapshot of the weights enters their average with this ÷ k: late ones count most. */
  averaging: 3,
};

/** For few rows, which are soon overfitted. Shorter steps and weight decay delay that. */
export const GENTLE_RECIPE: Recipe = {
  input: { rate: 0.5, biasRate: 0, decay: 0.03, damping: 0.1 },
  output: { rate: 2, biasRate: 0.1, decay: 0.03, damping: 0.05 },
};

export const centred = (matrix: Matrix): InputCentring => new InputCentring(matrix);
const whitened = (matrix: Matrix): InputCentring =>
  new InputCentring(matrix, new InputWhitening(matrix.workspace, matrix.width));

/** Under tfjs, an output layer may get inputs of any scale. */
export const TFJS_OUTPUT_STEPS: Record<Loss, AdagradSettings> = {
  softmax: { ...RECIPE.output, scaleFree: centred },
  // Chosen on validation rows of bibtex, which the softmax's longer steps overfit.
  sigmoid: { rate: 1.5, biasRate: 0.15, decay: 0, damping: 1, scaleFree: centred },
};

const WIDE_OUTPUT_STEPS = { rate: 3, biasRate: 0.09, decay: 0, damping: 1, scaleFree: centred, crowded: true };

/** Chosen on validation rows of Fashion-MNIST. */
export const HIDDEN_STEPS: Record<Stage['kind'], AdagradSettings> = {
  dense: WIDE_OUTPUT_STEPS,
  hashed: WIDE_OUTPUT_STEPS,
  // Damping keeps the first steps of a seldom retrieved neuron short, so that its hashes stay valid.
  compact: { rate: 6, biasRate: 0.036, decay: 0, damping: 10, scaleFree: whitened, crowded: true },
  gathering: { rate: 3.5, biasRate: 0, decay: 0, damping: 0, crowded: true },
};
