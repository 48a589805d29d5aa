import { checkInteger } from '../runtime/checks.js';
import type { AmplificationStep, HashFamily } from './family.js';

function amplify<Item>(family: HashFamily<Item>, step: AmplificationStep): HashFamily<Item> {
  const { kind, count } = step;
  checkInteger('count', count);
  return {
    name: `${kind}(${family.name}, ${count})`,
    draw: (functions, seed) => family.draw(functions * count, seed),
    distance: (a, b) => family.distance(a, b),
    collisionProbability(distance) {
      const single = family.collisionProbability(distance);
      return kind === 'and' ? single ** count : 1 - (1 - single) ** count;
    },
    similarity: family.similarity,
    isBlank: family.isBlank?.bind(family),
    cascade: [...(family.cascade ?? []), step],
  };
}

/**
 * A family whose functions agree when all of `count` functions of `family` do: p becomes p^count.
 * @example or(and(minHash(), 5), 20); // 20 bands of 5 rows
 */
export function and<Item>(family: HashFamily<Item>, count: number): HashFamily<Item> {
  return amplify(family, { kind: 'and', count });
}

/** A family whose functions agree when any of `count` functions of `family` does: p becomes 1 − (1 − p)^count. */
export function or<Item>(family: HashFamily<Item>, count: number): HashFamily<Item> {
  return amplify(family, { kind: 'or', count });
}

export function valuesPerFunction({ cascade = [] }: Pick<HashFamily<unknown>, 'cascade'>): number {
  return cascade.reduce((product, { count }) => product * count, 1);
}

/** From whether each hash value agrees, whether each function of the cascade does. */
export function foldCascade(agreements: boolean[], cascade: readonly AmplificationStep[] = []): boolean[] {
  return cascade.reduce(
    (inner, { kind, count }) =>
      Array.from({ length: inner.length / count }, (_, at) => {
        const group = inner.slice(at * count, (at + 1) * count);
        return kind === 'and' ? group.every(Boolean) : group.some(Boolean);
      }),
    agreements,
  );
}
