import type { PackedBits } from '../../weights/packed-matrix.js';

/** All that is chosen in making a model smaller. */
export interface Recipe {
  /** How many axes stay. */
  width: number;
  outputBits: PackedBits;
  /** Absent: the more important a vector, the more bits it has. */
  inputBits?: PackedBits;
  /** The least level of a vector that stays, and of a link. */
  vectorCut: number;
  linkCut: number;
}
