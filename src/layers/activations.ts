export interface Activation {
  apply(sum: number): number;
  /** The derivative, from the output. */
  slope(output: number): number;
}

export const ACTIVATIONS = {
  relu: { apply: (sum) => Math.max(0, sum), slope: (output) => (output > 0 ? 1 : 0) },
  tanh: { apply: Math.tanh, slope: (output) => 1 - output * output },
  sigmoid: { apply: (sum) => 1 / (1 + Math.exp(-sum)), slope: (output) => output * (1 - output) },
  linear: { apply: (sum) => sum, slope: () => 1 },
} satisfies Record<string, Activation>;
