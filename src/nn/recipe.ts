import type { AdagradSettings } from './adagrad.js';

/** The settings of the optimiser, for input rows of about length 1. Chosen on validation rows of five data sets. */
export const RECIPE: { input: AdagradSettings; output: AdagradSettings; priorStrength: number; averaging: number } = {
  input: { rate: 0.7, biasRate: 0, decay: 0, damping: 0.1 },
  output: { rate: 2.5, biasRate: 0.1, decay: 0, damping: 0.05 },
  /** A label's bias starts at this times the log of its frequency. */
  priorStrength: 0.5,
  /** The k-th snapshot of the weights enters their average with this ÷ k: late ones count most. */
  averaging: 3,
};
export const K: Record<string, number> = Object.fromEntries((globalThis.process?.env.KN ?? '').split(',').map((kv) => kv.split('=')).map(([k, v]) => [k, +v]));
RECIPE.input.rate = K.ri ?? RECIPE.input.rate; RECIPE.output.rate = K.ro ?? RECIPE.output.rate; RECIPE.averaging = K.avg ?? 3;
RECIPE.input.damping = K.dmi ?? RECIPE.input.damping; RECIPE.output.damping = K.dmo ?? RECIPE.output.damping; RECIPE.output.decay = K.deco ?? 0; RECIPE.input.decay = K.deci ?? 0;
