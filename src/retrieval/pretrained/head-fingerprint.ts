const WEIGHTS = 28;
const BIASES = 4;
/** Quantising moves the sampled numbers by a few hundredths of their size. */
const TOLERANCE = 0.1;

/** Tells one layer from another by its shape and a few of its numbers. A layer's quantised copy still matches it. */
export interface HeadFingerprint {
  neurons: number;
  width: number;
  numbers: number[];
}

export function fingerprintOf(
  neurons: number,
  width: number,
  weightAt: (neuron: number, place: number) => number,
  biases?: ArrayLike<number>,
): HeadFingerprint {
  const spread = (at: number, count: number, size: number): number => Math.floor(((at + 0.5) * size) / count);
  const weights = Array.from({ length: WEIGHTS }, (_, at) =>
    weightAt(spread(at, WEIGHTS, neurons), spread((at * 11) % WEIGHTS, WEIGHTS, width)),
  );
  const someBiases = Array.from({ length: BIASES }, (_, at) => biases?.[spread(at, BIASES, neurons)] ?? 0);
  return { neurons, width, numbers: [...weights, ...someBiases].map((value) => Number(value.toPrecision(2))) };
}

export function haveSameNumbers({ numbers }: HeadFingerprint, other: HeadFingerprint): boolean {
  const isNear = (from: number, to: number): boolean => {
    const own = numbers.slice(from, to);
    return Math.hypot(...own.map((value, at) => value - other.numbers[from + at])) <= TOLERANCE * Math.hypot(...own);
  };
  return isNear(0, WEIGHTS) && isNear(WEIGHTS, WEIGHTS + BIASES);
}
