import { checkInteger } from '../runtime/checks.js';
import { OptionError } from '../runtime/errors.js';
import { deriveSeed, mix32, Random } from '../runtime/random.js';
import type { AmplificationStep, HashFamily, HashFunctions } from './family.js';
import { checkSeed } from './hashing/seed.js';

/** The (K, L) of a set of tables. In the language of banding: L bands of K rows. */
export interface TableShape {
  /** K: how many hashes must all agree for two items to share a bucket. More makes buckets purer. */
  hashesPerTable: number;
  /** L: how many tables give a pair a chance to meet. More finds more. */
  tableCount: number;
}

export const MOST_KEYS = 65_536;

/**
 * Writes a cascade as an OR of ANDs, the only form that tables can look up.
 * Each term lists the hash values that make up one key.
 */
function expandCascade(steps: readonly AmplificationStep[]): { terms: number[][]; valueCount: number } {
  let terms = [[0]];
  let valueCount = 1;
  for (const { kind, count } of steps) {
    const keyCount = kind === 'or' ? terms.length * count : terms.length ** count;
    if (keyCount > MOST_KEYS) {
      throw new OptionError(`these tables would need ${keyCount} keys an item, and ${MOST_KEYS} is the most`);
    }
    const copies = Array.from({ length: count }, (_, copy) =>
      terms.map((term) => term.map((at) => at + copy * valueCount)),
    );
    terms =
      kind === 'or'
        ? copies.flat()
        : copies.reduce((left, right) => left.flatMap((a) => right.map((b) => [...a, ...b])));
    valueCount *= count;
  }
  return { terms, valueCount };
}

/**
 * Turns an item into one 32-bit key for each table. A key is a scrambled a₁v₁ + … + aₖvₖ + c (mod 2³²) of the
 * table's K hash values v, with random a and c.
 * @example
 * const hasher = new TableHasher(minHash(), { hashesPerTable: 5, tableCount: 20 });
 * hasher.keys(['a', 'b', 'c']); // Uint32Array(20)
 */
export class TableHasher<Item> {
  /** Keys an item. This is L, unless the family holds an OR, which multiplies it. */
  readonly keyCount: number;
  /** @internal */
  readonly functions: HashFunctions<Item>;
  /** @internal The hash values of the item hashed last. */
  readonly values: Uint32Array;
  /** @internal For each key in turn, the positions of the values that make it up. */
  readonly positions: Int32Array;
  /** @internal The a of each of `positions`. */
  readonly multipliers: Int32Array;
  private readonly offsets: Int32Array;

  constructor(
    family: HashFamily<Item> | Pick<HashFamily<Item>, 'draw' | 'cascade'>,
    { hashesPerTable, tableCount }: TableShape,
    seed = 0,
  ) {
    checkInteger('hashesPerTable', hashesPerTable, 1, 4096);
    checkInteger('tableCount', tableCount, 1, MOST_KEYS);
    const { terms, valueCount } = expandCascade([
      ...(family.cascade ?? []),
      { kind: 'and', count: hashesPerTable },
      { kind: 'or', count: tableCount },
    ]);
    const random = new Random(deriveSeed(checkSeed(seed), 1));
    this.keyCount = terms.length;
    this.functions = family.draw(hashesPerTable * tableCount, seed);
    this.values = new Uint32Array(valueCount);
    this.positions = Int32Array.from(terms.flat());
    this.multipliers = this.positions.map(() => random.uint32() | 1);
    this.offsets = Int32Array.from(terms, () => random.uint32());
  }

  /** The item's key in each table. Pass `keys` to reuse an array. */
  keys(item: Item, keys: Uint32Array = new Uint32Array(this.keyCount)): Uint32Array {
    this.functions.hash(item, this.values);
    for (let table = 0; table < this.keyCount; table++) keys[table] = mix32(this.sum(table));
    return keys;
  }

  /** @internal A key before scrambling. It is linear in `values`, so a probe can adjust it in one step. */
  sum(table: number): number {
    const { values, positions, multipliers } = this;
    const width = positions.length / this.keyCount;
    let sum = this.offsets[table];
    for (let at = table * width, end = at + width; at < end; at++) {
      sum = (sum + Math.imul(multipliers[at], values[positions[at]])) | 0;
    }
    return sum;
  }
}
