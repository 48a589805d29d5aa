/** Hash functions drawn from a family, evaluated together. */
export interface HashFunctions<Item> {
  /** Writes the item's 32-bit value under each function into `values`. */
  hash(item: Item, values: Uint32Array): void;
  /** Does `hash` for each item, one after another in `values`, where that can be done faster. */
  hashAll?(items: readonly Item[], values: Uint32Array): void;
  /**
   * Lets an index probe neighbouring buckets. Does what `hash` does, and also writes for each function the value
   * that a near item is next most likely to have, and a cost of at least 0 that is lower the likelier that is.
   */
  hashWithRunnersUp?(item: Item, values: Uint32Array, runnersUp: Uint32Array, costs: Float32Array): void;
}

/** One stage of amplification: all (`and`) or any (`or`) of `count` functions must agree. */
export interface AmplificationStep {
  readonly kind: 'and' | 'or';
  readonly count: number;
}

/**
 * A locality-sensitive family: random hash functions on which near items agree more often than far ones.
 * Any object of this shape works with every table, index and join.
 * @example
 * const nearbyNumbers: HashFamily<number> = {
 *   name: 'nearbyNumbers',
 *   distance: (a, b) => Math.abs(a - b),
 *   collisionProbability: (distance) => Math.max(0, 1 - distance),
 *   draw: (count, seed) => ({
 *     hash(item, values) {
 *       for (let i = 0; i < count; i++) values[i] = Math.floor(item + universalHash({ seed: seed + i })(1) / 2 ** 32);
 *     },
 *   }),
 * };
 */
export interface HashFamily<Item> {
  /** Names the family and its parameters. A saved index refuses to load under another name. */
  readonly name: string;
  /** Draws `count` independent functions. The same arguments must give the same functions. */
  draw(count: number, seed: number): HashFunctions<Item>;
  /** The exact distance that the family is sensitive to. */
  distance(a: Item, b: Item): number;
  /** The collision law: the chance that one function agrees on two items this far apart. */
  collisionProbability(distance: number): number;
  /** Present where the distance has a customary similarity, such as Jaccard or cosine. */
  readonly similarity?: {
    between(a: Item, b: Item): number;
    toDistance(similarity: number): number;
  };
  /** True of an item with nothing to hash, such as an empty set. Indexes and joins match it with nothing. */
  isBlank?(item: Item): boolean;
  /** Set by `and` and `or`, innermost step first. Each function then writes the product of the counts in values. */
  readonly cascade?: readonly AmplificationStep[];
}
