import { checkInteger } from '../runtime/checks.js';
import { strideOf, type CoreWorkspace } from '../runtime/core-workspace.js';
import { OptionError } from '../runtime/errors.js';
import type { Block } from '../runtime/heap.js';
import { Random } from '../runtime/random.js';

/** Addresses of what is done to vectors around their hashing; 0 leaves a part out. See the `signVectors` kernel. */
export interface Adjustments {
  centre: number;
  scales: number;
  biases: number;
  otherCentre: number;
}

const UNADJUSTED: Adjustments = { centre: 0, scales: 0, biases: 0, otherCentre: 0 };

/**
 * SimHash whose planes are the axes of random rotations, each a sign flip and a Hadamard transform. A bit costs
 * O(log width) rather than O(width), and one rotation's planes are orthogonal, which lowers the estimate's variance.
 * Two vectors at angle θ agree on a bit with chance 1 − θ/π.
 */
export class RotationSimHash {
  readonly stride: number;
  /** A record is the packed signature, then the vector's norm and offset. */
  readonly recordBytes: number;
  /** The cosine that each Hamming distance stands for. */
  readonly cosines: Block<Float32Array>;
  /** The width of a rotation. A projection's mean square is the vector's squared norm over this. */
  readonly padded: number;
  private readonly flips: Block<Float32Array>;

  constructor(
    private readonly workspace: CoreWorkspace,
    width: number,
    readonly bits: number,
    seed: number,
  ) {
    if (checkInteger('bits', bits) % 32 !== 0) throw new OptionError(`bits must be a multiple of 32, got ${bits}`);
    this.stride = strideOf(checkInteger('width', width));
    this.recordBytes = bits / 8 + 8;
    this.padded = Math.max(64, 2 ** (32 - Math.clz32(this.stride - 1)));
    const random = new Random(seed);
    const unit = 1 / Math.sqrt(this.padded);
    const length = (2 + Math.ceil(bits / this.padded)) * this.padded;
    this.flips = workspace.heap.copyOf(Float32Array.from({ length }, () => (random.uint32() & 1 ? unit : -unit)));
    this.cosines = workspace.heap.copyOf(
      Float32Array.from({ length: bits + 1 }, (_, distance) => Math.cos((Math.PI * distance) / bits)),
    );
    workspace.reserveScratch(4 * this.padded);
  }

  /**
   * Writes the records of `count` vectors, `stride` floats apart: those that `ids` lists, or the first ones if it is 0.
   * `projections` gets the `bits` signed distances to the planes of each, unless it is 0. All three are heap addresses.
   */
  sign(
    vectors: number,
    count: number,
    records: number,
    adjust: Adjustments = UNADJUSTED,
    ids = 0,
    projections = 0,
  ): void {
    this.workspace.run(
      'signVectors',
      count,
      count > 4096 ? 1024 : 16,
      ids,
      vectors,
      this.stride,
      adjust.centre,
      adjust.scales,
      this.flips.pointer,
      this.padded,
      this.bits,
      records,
      adjust.biases,
      adjust.otherCentre,
      projections,
    );
  }

  free(): void {
    this.flips.free();
    this.cosines.free();
  }
}
