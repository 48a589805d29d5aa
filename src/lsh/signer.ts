import { checkInteger, checkOptionNames } from '../runtime/checks.js';
import { InputError } from '../runtime/errors.js';
import { foldCascade, valuesPerFunction } from './amplification.js';
import type { HashFamily, HashFunctions } from './family.js';
import { checkSeed } from './hashing/seed.js';
import { restoreWords } from './stored-words.js';

export interface SignatureOptions {
  /** How many hash functions. Default 128. */
  hashes?: number;
  /** Picks the functions. Only signatures of one seed can be compared. Default 0. */
  seed?: number;
}

/** An item's values under some functions of a family, with what it takes to tell which functions. */
export interface Signature {
  readonly family: string;
  readonly seed: number;
  readonly values: Uint32Array;
}

export function resolveSignatureOptions(owner: string, options: SignatureOptions): Required<SignatureOptions> {
  checkOptionNames(owner, options, ['hashes', 'seed']);
  return { hashes: checkInteger('hashes', options.hashes ?? 128, 1, 2 ** 20), seed: checkSeed(options.seed) };
}

/** Signatures from different functions agree only by accident, so comparing them is an error. */
export function checkComparable(a: Required<SignatureOptions>, b: Required<SignatureOptions>): void {
  if (a.seed !== b.seed) throw new InputError(`signatures must share a seed, got ${a.seed} and ${b.seed}`);
  if (a.hashes !== b.hashes) throw new InputError(`signatures must have one length, got ${a.hashes} and ${b.hashes}`);
}

/**
 * Makes and compares signatures under any family, amplified ones included.
 * @example
 * const signer = new Signer(simHash({ dimensions: 2 }), { hashes: 1000 });
 * signer.agreement(signer.sign([1, 0]), signer.sign([0, 1])); // about 0.5
 */
export class Signer<Item> {
  readonly hashes: number;
  readonly seed: number;
  private readonly functions: HashFunctions<Item>;

  constructor(
    readonly family: HashFamily<Item>,
    options: SignatureOptions = {},
  ) {
    ({ hashes: this.hashes, seed: this.seed } = resolveSignatureOptions('Signer', options));
    this.functions = family.draw(this.hashes, this.seed);
  }

  sign(item: Item): Signature {
    const values = new Uint32Array(this.hashes * valuesPerFunction(this.family));
    this.functions.hash(item, values);
    return { family: this.family.name, seed: this.seed, values };
  }

  /** The `values` of each item's signature, one after another in one array. That is faster than an array for each. */
  signAll(items: Iterable<Item>): Uint32Array<ArrayBuffer> {
    const listed: Item[] = Array.isArray(items) ? items : [...items];
    const length = this.hashes * valuesPerFunction(this.family);
    const all = new Uint32Array(length * listed.length);
    if (this.functions.hashAll) this.functions.hashAll(listed, all);
    else listed.forEach((item, at) => this.functions.hash(item, all.subarray(at * length, (at + 1) * length)));
    return all;
  }

  /**
   * The share of the functions that agree: an estimate of the family's collision probability for the two items.
   * It knows only the hashes, so two empty sets, or two zero vectors, agree on all.
   * A signature may have been through JSON.
   */
  agreement(a: Signature, b: Signature): number {
    const [left, right] = [a, b].map(({ family, seed, values }) => {
      if (family !== this.family.name) throw new InputError(`signatures must be of ${this.family.name}, got ${family}`);
      const words = values instanceof Uint32Array ? values : restoreWords(values, 'a signature');
      checkComparable(this, { seed, hashes: words.length / valuesPerFunction(this.family) });
      return words;
    });
    const agreements = Array.from(left, (value, at) => value === right[at]);
    return foldCascade(agreements, this.family.cascade).filter(Boolean).length / this.hashes;
  }
}
