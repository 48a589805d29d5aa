import { checkInteger, checkNumber } from '../../runtime/checks.js';
import { checkSet, type SetElement } from '../items.js';
import { checkComparable, resolveSignatureOptions, type SignatureOptions } from '../signer.js';
import { restoreWords, type StoredWords } from '../stored-words.js';
import { lowerMinima, NO_MINIMUM } from './minima.js';

/**
 * The standard deviation √(J(1 − J) / hashes) of a MinHash estimate of Jaccard similarity J.
 * @example minHashStandardError(0.8, 50); // 0.057
 */
export function minHashStandardError(similarity: number, hashes: number): number {
  return Math.sqrt((checkNumber('similarity', similarity, 0, 1) * (1 - similarity)) / checkInteger('hashes', hashes));
}

/**
 * A MinHash signature that is built piece by piece, for sets that arrive as a stream or in parts.
 * @example
 * const sketch = new MinHashSketch().addAll(['a', 'b']).merge(new MinHashSketch().add('c'));
 * sketch.jaccard(new MinHashSketch().addAll(['b', 'c', 'd'])); // about 0.5
 */
export class MinHashSketch {
  readonly hashes: number;
  readonly seed: number;
  /** The least value so far under each function. Store these and the seed to keep a sketch. */
  readonly values: Uint32Array;

  constructor(options: SignatureOptions = {}) {
    ({ hashes: this.hashes, seed: this.seed } = resolveSignatureOptions('MinHashSketch', options));
    this.values = new Uint32Array(this.hashes).fill(NO_MINIMUM);
  }

  /** A copy of a sketch, or a sketch of stored values, such as `JSON.parse` gives back. */
  static from({ seed, values }: { seed: number; values: StoredWords }): MinHashSketch {
    const words = restoreWords(values, 'a sketch');
    const sketch = new MinHashSketch({ hashes: words.length, seed });
    sketch.values.set(words);
    return sketch;
  }

  toJSON(): { hashes: number; seed: number; values: number[] } {
    return { hashes: this.hashes, seed: this.seed, values: [...this.values] };
  }

  get isEmpty(): boolean {
    return this.values.every((value) => value === NO_MINIMUM);
  }

  add(element: SetElement): this {
    return this.addAll([element]);
  }

  addAll(elements: Iterable<SetElement>): this {
    lowerMinima(this.values, this.seed, elements);
    return this;
  }

  /** Makes this the sketch of the union of the two sets. */
  merge(other: MinHashSketch): this {
    checkComparable(this, other);
    for (let at = 0; at < this.hashes; at++) this.values[at] = Math.min(this.values[at], other.values[at]);
    return this;
  }

  /** Estimates the Jaccard similarity, to within about `minHashStandardError`. It is 0 if either set is empty. */
  jaccard(other: MinHashSketch): number {
    checkComparable(this, other);
    if (this.isEmpty) return 0;
    let agreeing = 0;
    for (let at = 0; at < this.hashes; at++) if (this.values[at] === other.values[at]) agreeing++;
    return agreeing / this.hashes;
  }
}

/**
 * The signature matrix: a row for each hash function and a column for each set, holding the least hash of the set's
 * elements, or Infinity for an empty set.
 * @param functions - your own, or how many of `minHash`'s to draw.
 * @example signatureMatrix([[0, 3], [2]], [(x) => (x + 1) % 5]); // [[1, 3]]
 */
export function signatureMatrix<Element extends SetElement>(
  sets: readonly Iterable<Element>[],
  functions: readonly ((element: Element) => number)[] | SignatureOptions = {},
): number[][] {
  sets.forEach((set) => checkSet(set));
  const columns = sets.map((set) => [...set]);
  if (Symbol.iterator in functions) {
    return functions.map((hash) =>
      columns.map((set) => set.reduce((least, element) => Math.min(least, hash(element)), Infinity)),
    );
  }
  const sketches = columns.map((set) => new MinHashSketch(functions).addAll(set));
  return Array.from({ length: resolveSignatureOptions('signatureMatrix', functions).hashes }, (_, row) =>
    sketches.map(({ values }, column) => (columns[column].length === 0 ? Infinity : values[row])),
  );
}
