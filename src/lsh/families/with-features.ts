import type { HashFamily } from '../family.js';
import { rereadable } from '../items.js';

/**
 * A family for raw items, from one for their features. An index then holds the items alone, and works their features
 * out again whenever it compares them: less memory, for more time a candidate.
 * @example new LshIndex(withFeatures(minHash(), (text: string) => characterShingles(text, 3)), { threshold: 0.5 });
 */
export function withFeatures<Item, Features>(
  family: HashFamily<Features>,
  featuresOf: (item: Item) => Features,
): HashFamily<Item> {
  const { similarity } = family;
  let last: { item: Item; features: Features } | undefined;
  // A query is hashed, then compared many times. Only a string is sure not to have changed meanwhile.
  const remembered = (item: Item): Features => {
    if (typeof item !== 'string' || last?.item !== item) last = { item, features: rereadable(featuresOf(item)) };
    return last.features;
  };
  return {
    name: `withFeatures(${family.name})`,
    draw(count, seed) {
      const functions = family.draw(count, seed);
      return {
        hash: (item, values) => functions.hash(remembered(item), values),
        hashWithRunnersUp:
          functions.hashWithRunnersUp &&
          ((item, ...outputs) => functions.hashWithRunnersUp!(remembered(item), ...outputs)),
      };
    },
    distance: (a, b) => family.distance(remembered(a), featuresOf(b)),
    collisionProbability: (distance) => family.collisionProbability(distance),
    similarity: similarity && {
      between: (a, b) => similarity.between(remembered(a), featuresOf(b)),
      toDistance: (threshold) => similarity.toDistance(threshold),
    },
    isBlank: (item) => family.isBlank?.(remembered(item)) ?? false,
    cascade: family.cascade,
  };
}
