import { checkInteger, checkNumber, checkOptionNames } from '../runtime/checks.js';
import { OptionError } from '../runtime/errors.js';
import type { HashFamily } from './family.js';
import { retrievalProbability, rho } from './s-curve.js';
import { MOST_KEYS, type TableShape } from './table-hasher.js';

/** How near is near enough. Give one of the two. */
export interface Closeness {
  /** The least similarity, for a family that has one: Jaccard for MinHash, cosine for SimHash. */
  threshold?: number;
  /** The greatest distance. */
  radius?: number;
}

export function radiusOf<Item>(family: HashFamily<Item>, { threshold, radius }: Closeness): number {
  if ((threshold === undefined) === (radius === undefined))
    throw new OptionError('give either a threshold or a radius');
  if (radius !== undefined) return checkNumber('radius', radius, 0);
  if (!family.similarity)
    throw new OptionError(`${family.name} has a distance but no similarity: give a radius, not a threshold`);
  if (!Number.isFinite(threshold)) throw new OptionError(`threshold must be a finite number, got ${threshold}`);
  return family.similarity.toDistance(threshold!);
}

function checkChance(name: string, chance: number): number {
  if (typeof chance === 'number' && chance > 0 && chance < 1) return chance;
  throw new OptionError(`${name} must be above 0 and below 1, got ${chance}`);
}

/** The fewest tables that retrieve a pair with at least this chance. */
function tablesFor(recall: number, chanceInOneTable: number): number {
  return Math.max(1, Math.ceil(Math.abs(Math.log1p(-recall) / Math.log1p(-chanceInOneTable))));
}

/** Where even unrelated items often agree, as under a family of bits, keys must be longer to tell them apart. */
function usualHashes<Item>(family: HashFamily<Item>): number {
  return family.similarity && family.collisionProbability(family.similarity.toDistance(0)) === 0 ? 128 : 512;
}

export interface RecallPlanOptions extends Closeness {
  /** The chance of finding a pair that is only just near enough. Nearer pairs fare better. Default 0.99. */
  recall?: number;
  /** The most hashes to spend on an item, K × L. Default 128 for MinHash, else 512, or what the recall needs. */
  hashes?: number;
}

/**
 * The most selective K and L that keep a promise of recall. Use it when candidates are checked exactly, since a false
 * one then costs only time. Indexes and joins plan this way unless they are given a shape.
 * @example planForRecall(minHash(), { threshold: 0.8 }); // { hashesPerTable: 6, tableCount: 16 }
 */
export function planForRecall<Item>(family: HashFamily<Item>, options: RecallPlanOptions): TableShape {
  checkOptionNames('planForRecall', options, ['threshold', 'radius', 'recall', 'hashes']);
  const near = family.collisionProbability(radiusOf(family, options));
  const recall = checkChance('recall', options.recall ?? 0.99);
  const shapeAt = (hashesPerTable: number): TableShape => ({
    hashesPerTable,
    tableCount: tablesFor(recall, near ** hashesPerTable),
  });
  const cost = (hashesPerTable: number): number => hashesPerTable * shapeAt(hashesPerTable).tableCount;
  const hashes = checkInteger(
    'hashes',
    options.hashes ?? Math.min(4096, Math.max(usualHashes(family), cost(1))),
    1,
    65_536,
  );
  if (!(near > 0) || cost(1) > hashes) {
    const asked = options.threshold === undefined ? `radius of ${options.radius}` : `threshold of ${options.threshold}`;
    throw new OptionError(`a ${asked} is too loose for hashing: ${hashes} hashes cannot reach a recall of ${recall}`);
  }
  let hashesPerTable = 1;
  while (hashesPerTable < 4096 && cost(hashesPerTable + 1) <= hashes) hashesPerTable++;
  return shapeAt(hashesPerTable);
}

export interface ErrorPlanOptions extends Closeness {
  /** The most hashes to spend on an item, K × L. Default 128. */
  hashes?: number;
  /** The cost of making a candidate of a pair that is too far apart. Default 1. */
  falsePositiveCost?: number;
  /** The cost of missing a pair that is near enough. Default 1. */
  falseNegativeCost?: number;
}

function area(curve: (at: number) => number, from: number, to: number): number {
  const steps = 100;
  let sum = 0;
  for (let step = 0.5; step < steps; step++) sum += curve(from + ((to - from) * step) / steps);
  return (sum * (to - from)) / steps;
}

/**
 * The K and L with the least expected cost of errors: the area under the s-curve below the threshold, and the area
 * over it above the threshold, each times its cost.
 * @example planForErrors(minHash(), { threshold: 0.8, falseNegativeCost: 10 });
 */
export function planForErrors<Item>(family: HashFamily<Item>, options: ErrorPlanOptions): TableShape {
  checkOptionNames('planForErrors', options, [
    'threshold',
    'radius',
    'hashes',
    'falsePositiveCost',
    'falseNegativeCost',
  ]);
  const edge = family.collisionProbability(radiusOf(family, options));
  const hashes = checkInteger('hashes', options.hashes ?? 128, 1, 16_384);
  const falsePositiveCost = checkNumber('falsePositiveCost', options.falsePositiveCost ?? 1, 0);
  const falseNegativeCost = checkNumber('falseNegativeCost', options.falseNegativeCost ?? 1, 0);
  if (falsePositiveCost + falseNegativeCost === 0)
    throw new OptionError('at least one of the two errors must cost something');
  let best = { cost: Infinity, shape: { hashesPerTable: 1, tableCount: 1 } };
  for (let hashesPerTable = 1; hashesPerTable <= hashes; hashesPerTable++) {
    for (let tableCount = 1; hashesPerTable * tableCount <= hashes; tableCount++) {
      const shape = { hashesPerTable, tableCount };
      const cost =
        falsePositiveCost * area((chance) => retrievalProbability(chance, shape), 0, edge) +
        falseNegativeCost * area((chance) => 1 - retrievalProbability(chance, shape), edge, 1);
      if (cost < best.cost) best = { cost, shape };
    }
  }
  return best.shape;
}

export interface NearNeighborPlanOptions {
  /** r: an item this near should be found. */
  radius: number;
  /** c, above 1: an item within c × r will do in its place. */
  approximation: number;
  /** n: how many items the index will hold. */
  size: number;
  /** δ: the accepted chance of finding nothing although an item lies within r. Default 0.05. */
  failureProbability?: number;
}

/**
 * The K and L for `LshIndex.nearNeighbor`. K = ⌈ln n / ln(1/p₂)⌉ leaves at most one far item to expect in a bucket.
 * L, of the order of n^ρ / δ, bounds both ways to fail by δ together: no table holds the near item, or 2L far
 * candidates come before it.
 * @example planNearNeighbor(minHash(), { radius: 0.1, approximation: 5, size: 1e6 });
 */
export function planNearNeighbor<Item>(family: HashFamily<Item>, options: NearNeighborPlanOptions): TableShape {
  checkOptionNames('planNearNeighbor', options, ['radius', 'approximation', 'size', 'failureProbability']);
  const radius = checkNumber('radius', options.radius, 0);
  const near = family.collisionProbability(radius);
  const far = family.collisionProbability(radius * checkNumber('approximation', options.approximation, 1));
  const failure = checkChance('failureProbability', options.failureProbability ?? 0.05);
  rho(near, far);
  const hashesPerTable = Math.max(1, Math.ceil(Math.log(checkInteger('size', options.size)) / -Math.log(far)));
  const hit = near ** hashesPerTable;
  // The near item turns up after 1/hit tables on average, each with one far item to expect: Markov's inequality
  // then bounds the chance of 2L of them before it by 1 / (2L × hit).
  let tableCount = tablesFor(1 - failure, hit);
  while ((1 - hit) ** tableCount + 1 / (2 * tableCount * hit) > failure) tableCount = Math.ceil(tableCount * 1.02);
  if (tableCount > MOST_KEYS) {
    throw new OptionError(`this would take ${tableCount} tables: allow a larger approximation or failureProbability`);
  }
  return { hashesPerTable, tableCount };
}
