import type { AdagradSettings } from '../weights/adagrad.js';

export interface Recipe {
  input: AdagradSettings;
  output: AdagradSettings;
}

/** The settings of the optimiser, for input rows of about length 1. Chosen on validation rows of five data sets. */
export const RECIPE: Recipe & { priorStrength: number; averaging: number } = {
  input: { rate: 0.7, biasRate: 0, decay: 0, damping: 0.1 },
  output: { rate: 2.5, biasRate: 0.1, decay: 0, damping: 0.05 },
  /** A label's bias starts at this times the log of its frequency. */
  priorStrength: 0.5,
  /** The k-th snapshot of the weights enters their average with this ÷ k: late ones count most. */
  averaging: 3,
};

/** Few rows are soon learnt by heart. Shorter steps and weight decay put that off. */
export const GENTLE_RECIPE: Recipe = {
  input: { rate: 0.5, biasRate: 0, decay: 0.03, damping: 0.1 },
  output: { rate: 2, biasRate: 0.1, decay: 0.03, damping: 0.05 },
};

/** Chosen on validation rows of Fashion-MNIST. */
export const GATHERING_STEPS: AdagradSettings = { rate: 3.5, biasRate: 0, decay: 0, damping: 0, crowded: true };
