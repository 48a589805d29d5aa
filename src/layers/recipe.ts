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
export const HIDDEN_STEPS: AdagradSettings = { rate: 3, biasRate: 0.09, decay: 0, damping: 1, scaleFree: true, crowded: true };

/** Damping keeps the first steps of a seldom retrieved neuron short, so that its hashes stay true. */
export const COMPACT_STEPS: AdagradSettings = { ...HIDDEN_STEPS, rate: 6, biasRate: 0.036, damping: 10, whitens: true };

export const GATHERING_STEPS: AdagradSettings = { rate: 3.5, biasRate: 0, decay: 0, damping: 0, crowded: true };
