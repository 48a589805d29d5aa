import { popcount } from '../../kernels/lsh/popcount.js';
import { InputError } from '../../runtime/errors.js';
import { checkComparable } from '../signer.js';
import { restoreWords, type StoredWords } from '../stored-words.js';
import { MinHashSketch } from './min-hash-sketch.js';
import { parityOf } from './minima.js';

/**
 * A MinHash sketch cut down to one bit a function: 32 times smaller, and compared a word at a time.
 * The estimate's standard deviation is √((1 − J²) / hashes).
 * @example new ParitySketch(sketchA).jaccard(new ParitySketch(sketchB));
 */
export class ParitySketch {
  readonly hashes: number;
  readonly seed: number;
  readonly isEmpty: boolean;
  /** Function i is bit i mod 32 of word ⌊i / 32⌋. */
  readonly bits: Uint32Array;

  constructor(sketch: MinHashSketch) {
    ({ hashes: this.hashes, seed: this.seed, isEmpty: this.isEmpty } = sketch);
    this.bits = new Uint32Array(Math.ceil(this.hashes / 32));
    sketch.values.forEach((minimum, at) => (this.bits[at >>> 5] |= parityOf(minimum) << (at & 31)));
  }

  /** A copy of a sketch, or a sketch of stored bits, such as `JSON.parse` gives back. */
  static from({
    hashes,
    seed,
    isEmpty,
    bits,
  }: {
    hashes: number;
    seed: number;
    isEmpty: boolean;
    bits: StoredWords;
  }): ParitySketch {
    const words = restoreWords(bits, 'a parity sketch');
    const sketch = new ParitySketch(new MinHashSketch({ hashes, seed }));
    if (words.length !== sketch.bits.length)
      throw new InputError(
        `a parity sketch of ${sketch.hashes} hashes has ${sketch.bits.length} words, got ${words.length}`,
      );
    return Object.assign(sketch, { isEmpty: isEmpty === true, bits: words });
  }

  toJSON(): { hashes: number; seed: number; isEmpty: boolean; bits: number[] } {
    return { hashes: this.hashes, seed: this.seed, isEmpty: this.isEmpty, bits: [...this.bits] };
  }

  /** Estimates the Jaccard similarity as 2 × (share of agreeing bits) − 1, or 0 if that is less, or a set is empty. */
  jaccard(other: ParitySketch): number {
    checkComparable(this, other);
    if (this.isEmpty || other.isEmpty) return 0;
    let differing = 0;
    for (let word = 0; word < this.bits.length; word++) differing += popcount(this.bits[word] ^ other.bits[word]);
    return Math.max(0, 1 - (2 * differing) / this.hashes);
  }
}
