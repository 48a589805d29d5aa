// The vectors of the stored rows, at one byte a number. `CosineIndex` would bring the LSH library's kernels into
// lshnet/predict, and four times the bytes into the model.
import { hashOfKey } from '../../../data/feature-keys.js';
import type { FeatureEncoder } from '../../features/feature-encoder.js';
import { VECTOR } from '../../features/mix.js';

/** The signs of fewer numbers say too little about an angle, and exact products are cheap. */
const LEAST_WIDTH_FOR_SIGNS = 64;

/** The length of the vectors that a model uses; 0 for none. */
export const vectorWidthOf = ({ settings: { mix } }: FeatureEncoder): number =>
  mix?.shares.vector ? mix.vector!.centre.length : 0;

/** Writes the vector of an encoded row into `codes`, and returns the row's values with 0 in place of it. */
export function takeVector(
  encoder: FeatureEncoder,
  ids: Uint32Array,
  values: Float32Array,
  codes: Int8Array,
): Float32Array {
  const { kinds } = encoder;
  let largest = 1e-30;
  for (let at = 0; at < ids.length; at++)
    if (kinds[ids[at]] === VECTOR) largest = Math.max(largest, Math.abs(values[at]));
  codes.fill(0);
  return values.map((value, at) => {
    if (kinds[ids[at]] !== VECTOR) return value;
    codes[hashOfKey(encoder.ids.keyOf(ids[at]))] = Math.round((127 * value) / largest);
    return 0;
  });
}

function bitCount(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const fours = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Finds the nearest vectors. They are centred, so their own signs are a SimHash signature, which is scanned. */
export class VectorSearch {
  /** The query comes after the last row, as one more. */
  readonly queryRow: number;
  readonly query: Int8Array;
  private readonly words: number;
  private readonly signs: Int32Array;
  private readonly norms: Float32Array;
  private readonly closeness: Float32Array;

  constructor(
    private readonly codes: Int8Array,
    private readonly width: number,
  ) {
    this.queryRow = codes.length / width;
    this.query = new Int8Array(width);
    this.words = Math.ceil(width / 32);
    this.signs = new Int32Array((this.queryRow + 1) * this.words);
    this.norms = new Float32Array(this.queryRow + 1);
    this.closeness = new Float32Array(this.queryRow);
  }

  /** Call it once for each row, and for `queryRow` whenever the query has changed. */
  sign(row: number): void {
    const { signs, words } = this;
    const vector = this.vectorOf(row);
    let squares = 0;
    signs.fill(0, row * words, (row + 1) * words);
    for (let at = 0; at < vector.length; at++) {
      if (vector[at] > 0) signs[row * words + (at >> 5)] |= 1 << (at & 31);
      squares += vector[at] * vector[at];
    }
    this.norms[row] = Math.sqrt(squares) || 1;
  }

  cosine(first: number, second: number): number {
    const [a, b] = [this.vectorOf(first), this.vectorOf(second)];
    let sum = 0;
    for (let at = 0; at < a.length; at++) sum = (sum + a[at] * b[at]) | 0;
    return sum / this.norms[first] / this.norms[second];
  }

  /** For each row, a number up to 1 that rises with its cosine to the query. Good until the next call. */
  scan(): Float32Array {
    const { signs, words, queryRow, closeness, width } = this;
    if (width < LEAST_WIDTH_FOR_SIGNS) return closeness.map((_, row) => this.cosine(row, queryRow));
    for (let row = 0; row < queryRow; row++) {
      let differing = 0;
      for (let word = 0; word < words; word++)
        differing += bitCount(signs[row * words + word] ^ signs[queryRow * words + word]);
      closeness[row] = 1 - differing / width;
    }
    return closeness;
  }

  private vectorOf(row: number): Int8Array {
    return row === this.queryRow ? this.query : this.codes.subarray(row * this.width, (row + 1) * this.width);
  }
}
