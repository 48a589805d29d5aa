/** When validation rows end a run. */
export interface Stopping {
  /** The relative gain in nDCG@5 that an epoch must bring. */
  leastGain: number;
  /** A higher `leastGain` for the third epoch and later ones, as gains fall off quickly. */
  leastLateGain?: number;
  /** How many epochs may pass without that gain. With more than one, the trainer keeps a copy of the best. */
  patience: number;
  leastEpochs: number;
  /** With more than one, a run may end within an epoch: each part of it must bring its share of the gain. */
  checksPerEpoch: number;
}

const SMALL_MODEL_BYTES = 64 * 2 ** 20;

/** A small model keeps a copy of its best weights, and trains past a bad epoch. A large one must gain more to go on. */
export function carefulStopping(modelBytes: number): Stopping {
  const isSmall = modelBytes < SMALL_MODEL_BYTES;
  return { leastGain: isSmall ? 0.001 : 0.04, patience: isSmall ? 2 : 1, leastEpochs: 1, checksPerEpoch: 1 };
}
