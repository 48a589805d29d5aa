import { checkInteger, checkOptionNames } from '../../runtime/checks.js';
import { InputError } from '../../runtime/errors.js';
import { Random } from '../../runtime/random.js';
import { checkSeed } from './seed.js';

/** The first prime past 2³², so that no two 32-bit inputs are alike modulo it. */
const PRIME = 4_294_967_311;

export interface UniversalHashOptions {
  /** Picks the function. Default 0. */
  seed?: number;
  /** Results run from 0 to `buckets` − 1. Default 2³². */
  buckets?: number;
}

/** In two halves, since the whole product would not be exact in a double. */
function multiplyModPrime(factor: number, value: number): number {
  if (value >>> 0 !== value) throw new InputError(`a universal hash takes unsigned 32-bit integers, got ${value}`);
  return (((factor * (value >>> 16)) % PRIME) * 65_536 + factor * (value & 0xffff)) % PRIME;
}

/**
 * Draws a function that sends K unsigned 32-bit values to one bucket: ((a₁v₁ + … + aₖvₖ + c) mod p) mod buckets.
 * Any two different lists share a bucket with a chance of about 1 / buckets.
 * @example bucketHash(3, { buckets: 1024 })([7, 0, 12]);
 */
export function bucketHash(
  valueCount: number,
  options: UniversalHashOptions = {},
): (values: ArrayLike<number>) => number {
  checkOptionNames('a universal hash', options, ['seed', 'buckets']);
  const buckets = checkInteger('buckets', options.buckets ?? 2 ** 32, 1, 2 ** 32);
  const random = new Random(checkSeed(options.seed));
  const factors = Array.from({ length: checkInteger('valueCount', valueCount) }, () => random.uint32() + 1);
  const offset = random.uint32();
  return (values) => {
    if (values.length !== valueCount)
      throw new InputError(`this hash takes ${valueCount} values, got ${values.length}`);
    let sum = offset;
    for (let at = 0; at < valueCount; at++) sum = (sum + multiplyModPrime(factors[at], values[at])) % PRIME;
    return sum % buckets;
  };
}

/**
 * Draws a function x ↦ ((ax + b) mod p) mod buckets on unsigned 32-bit integers.
 * @example universalHash({ seed: 1, buckets: 10 })(12345);
 */
export function universalHash(options: UniversalHashOptions = {}): (value: number) => number {
  const hash = bucketHash(1, options);
  return (value) => hash([value]);
}
