/** A matrix and its optimiser's state, for the kernels that take an Adagrad step. */
export const ADAGRAD_FIELDS = [
  'matrix',
  'neurons',
  'stride',
  // Or 0.
  'biases',
  // Each neuron's sum of squared gradient lengths.
  'accumulators',
  // Or 0. Each neuron's sum of squared step lengths, which decides when it is rehashed.
  'drifts',
  // For `updateListed`: a word for each neuron, zero before and after.
  'heads',
] as const;
