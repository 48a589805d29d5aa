import { checkInteger, checkNumber } from '../runtime/checks.js';
import { OptionError } from '../runtime/errors.js';
import type { TableShape } from './table-hasher.js';

function checkShape({ hashesPerTable, tableCount }: TableShape): void {
  checkInteger('hashesPerTable', hashesPerTable);
  checkInteger('tableCount', tableCount);
}

/**
 * The s-curve: the chance 1 − (1 − p^K)^L that a pair shares a bucket in at least one table.
 * @param collisionProbability - p, the chance that one hash agrees on the pair. For MinHash, their Jaccard similarity.
 * @example retrievalProbability(0.8, { hashesPerTable: 5, tableCount: 20 }); // 0.9996
 */
export function retrievalProbability(collisionProbability: number, shape: TableShape): number {
  checkNumber('collisionProbability', collisionProbability, 0, 1);
  checkShape(shape);
  return Math.abs(Math.expm1(shape.tableCount * Math.log1p(-(collisionProbability ** shape.hashesPerTable))));
}

/** Three readings of where the s-curve rises, each a collision probability. */
export interface CurveThreshold {
  /** The rule of thumb (1/L)^(1/K), near the steepest point. */
  approximate: number;
  /** Where a pair is retrieved half the time. */
  half: number;
  /** Where the curve crosses the diagonal: amplification raises chances above it, and lowers those below. */
  fixedPoint: number;
}

/** @example curveThreshold({ hashesPerTable: 5, tableCount: 30 }).approximate; // 0.51 */
export function curveThreshold(shape: TableShape): CurveThreshold {
  checkShape(shape);
  const { hashesPerTable, tableCount } = shape;
  let [below, above] = [0, 1];
  for (let step = 0; step < 50; step++) {
    const middle = (below + above) / 2;
    if (retrievalProbability(middle, shape) < middle) below = middle;
    else above = middle;
  }
  return {
    approximate: (1 / tableCount) ** (1 / hashesPerTable),
    half: (1 - 0.5 ** (1 / tableCount)) ** (1 / hashesPerTable),
    fixedPoint: below,
  };
}

/**
 * ρ = ln(1/p₁) / ln(1/p₂), how well a family tells near from far: a query among n items costs about n^ρ.
 * @param near - p₁, the collision probability at distance r.
 * @param far - p₂, the collision probability at distance cr.
 */
export function rho(near: number, far: number): number {
  checkNumber('near', near, 0, 1);
  checkNumber('far', far, 0, 1);
  if (near <= far) throw new OptionError(`near items must collide more often than far ones, got ${near} and ${far}`);
  return Math.abs(Math.log(near) / Math.log(far));
}
