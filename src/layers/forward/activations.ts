export interface Activation {
  apply(sum: number): number;
  /** The derivative, from the output or from the sum that gave it. */
  slope(output: number, sum: number): number;
}

/** GELU needs Φ, the normal distribution function. It is tabulated over ± this, and 0 or 1 beyond. */
const NORMAL_REACH = 6;
const CELLS_PER_UNIT = 256;
let normalTable: Float64Array | undefined;

/** Φ and its density φ at each cell's edge, by Simpson's rule. */
function tabulateNormal(): Float64Array {
  const density = (x: number): number => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI),
    width = 1 / CELLS_PER_UNIT;
  const table = new Float64Array(2 * (2 * NORMAL_REACH * CELLS_PER_UNIT + 2));
  for (let at = 2, x = -NORMAL_REACH; at < table.length; at += 2, x += width) {
    table[at] = table[at - 2] + (width * (density(x) + 4 * density(x + width / 2) + density(x + width))) / 6;
    table[at + 1] = density(x + width);
  }
  return table;
}

/** Φ(x), or with `part` 1 φ(x), to within 1e-6. */
function normal(x: number, part: 0 | 1): number {
  const table = (normalTable ??= tabulateNormal());
  const place = (Math.max(-NORMAL_REACH, Math.min(NORMAL_REACH, x)) + NORMAL_REACH) * CELLS_PER_UNIT,
    cell = place | 0;
  const below = table[2 * cell + part];
  return below + (place - cell) * (table[2 * cell + 2 + part] - below);
}

export const RELU: Activation = { apply: (sum) => Math.max(0, sum), slope: (output) => (output > 0 ? 1 : 0) };
export const LINEAR: Activation = { apply: (sum) => sum, slope: () => 1 };

export const ACTIVATIONS = {
  relu: RELU,
  gelu: { apply: (sum) => sum * normal(sum, 0), slope: (_output, sum) => normal(sum, 0) + sum * normal(sum, 1) },
  tanh: { apply: Math.tanh, slope: (output) => 1 - output * output },
  sigmoid: { apply: (sum) => 1 / (1 + Math.exp(-sum)), slope: (output) => output * (1 - output) },
  linear: LINEAR,
} satisfies Record<string, Activation>;
