/** When validation rows end a run. */
export interface Stopping {
  /** The relative gain in nDCG@5 that an epoch must bring. */
  leastGain: number;
  /** What an epoch from the third on must bring, if more: gains fall off, and one of this size foretells little. */
  leastLateGain?: number;
  /** Epochs without that gain. With more than one, the trainer keeps a copy of the best. */
  patience: number;
  leastEpochs: number;
  /** With more than one, a run may end within an epoch: a part of it must bring that part of the gain. */
  checksAnEpoch: number;
}

const SMALL_MODEL_BYTES = 64 * 2 ** 20;

/** A small model can afford a copy, and so to look past a bad epoch. A large one's epochs are dear, so more is asked of them. */
export function carefulStopping(modelBytes: number): Stopping {
  const isSmall = modelBytes < SMALL_MODEL_BYTES;
  return { leastGain: isSmall ? 0.001 : 0.04, patience: isSmall ? 2 : 1, leastEpochs: 1, checksAnEpoch: 1 };
}
