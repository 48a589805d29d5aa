import { checkInteger, checkNumber, checkOptionNames } from '../../runtime/checks.js';
import { deriveSeed, Random } from '../../runtime/random.js';
import type { HashFamily } from '../family.js';
import { isZeroVector, type Vector, writeDense } from '../items.js';

export interface WinnerTakeAllOptions {
  dimensions: number;
  /** How many coordinates a function looks at. Default 8, or half the dimensions if that is less. */
  window?: number;
}

/** Zeros lose to everything, and ties go to the lower index, so that a vector puts its coordinates in one order. */
function beats(vector: Float64Array, winner: number, loser: number): boolean {
  if (vector[winner] === 0) return false;
  return vector[loser] === 0 || vector[winner] > vector[loser] || (vector[winner] === vector[loser] && winner < loser);
}

/** The chance that `draws` of `total` things, taken without replacement, all come from `favoured` of them. */
function allFrom(favoured: number, total: number, draws: number): number {
  let chance = 1;
  for (let drawn = 0; drawn < draws; drawn++) chance *= Math.max(0, favoured - drawn) / (total - drawn);
  return chance;
}

function sameWinnerChance(a: Float64Array, b: Float64Array, window: number): number {
  const used = [...a.keys()].filter((index) => a[index] !== 0 || b[index] !== 0);
  const unused = a.length - used.length;
  let chance = 0;
  for (const winner of used) {
    if (a[winner] === 0 || b[winner] === 0) continue;
    let beaten = unused;
    for (const loser of used) if (beats(a, winner, loser) && beats(b, winner, loser)) beaten++;
    chance += (window / a.length) * allFrom(beaten, a.length - 1, window - 1);
  }
  // Rounded, so that a vector's similarity to itself is 1 and not a hair less.
  return chance === 0 ? 0 : Math.min(1, Number((chance / (1 - allFrom(unused, a.length, window))).toFixed(12)));
}

function drawWindow(seed: number, dimensions: number, size: number): number[] {
  const random = new Random(seed);
  const window: number[] = [];
  while (window.length < size) {
    const index = random.below(dimensions);
    if (!window.includes(index)) window.push(index);
  }
  return window;
}

/** The window's winning place, or −1 if it holds only zeros. */
function winnerOf(vector: Float64Array, window: number[]): number {
  let best = 0;
  for (let place = 1; place < window.length; place++) if (beats(vector, window[place], window[best])) best = place;
  return vector[window[best]] === 0 ? -1 : best;
}

/**
 * The family for rank order, densified as in SLIDE: a function tells which of a few random coordinates is the largest.
 * Zeros count as absent, and an all-zero window is replaced by another, so it suits sparse vectors and ReLU outputs.
 *
 * Collision law: Σᵢ C(Rᵢ, w − 1) / (C(d, w) − C(z, w)), over the coordinates i that neither vector lacks, where Rᵢ
 * counts the coordinates that i beats in both, and z those that both lack.
 * That is the similarity, and the distance is 1 − similarity.
 */
export function winnerTakeAll(options: WinnerTakeAllOptions): HashFamily<Vector> {
  checkOptionNames('winnerTakeAll', options, ['dimensions', 'window']);
  const dimensions = checkInteger('dimensions', options.dimensions, 2, 2 ** 24);
  const window = checkInteger('window', options.window ?? Math.max(2, Math.min(8, dimensions >> 1)), 2, dimensions);
  const [first, second] = [new Float64Array(dimensions), new Float64Array(dimensions)];
  const between = (a: Vector, b: Vector): number => {
    writeDense(a, dimensions, first);
    writeDense(b, dimensions, second);
    return sameWinnerChance(first, second, window);
  };
  return {
    name: `winnerTakeAll(${dimensions}, ${window})`,
    draw(count, seed) {
      const windowAt = (at: number, attempt: number): number[] =>
        drawWindow(deriveSeed(deriveSeed(deriveSeed(seed, 6), at), attempt), dimensions, window);
      const windows = Array.from({ length: count }, (_, at) => windowAt(at, 0));
      return {
        hash(vector, values) {
          writeDense(vector, dimensions, first);
          if (first.every((value) => value === 0)) return void values.fill(0xffffffff);
          for (let at = 0; at < count; at++) {
            let attempt = 0;
            let winner = winnerOf(first, windows[at]);
            while (winner < 0) winner = winnerOf(first, windowAt(at, ++attempt));
            values[at] = attempt * window + winner;
          }
        },
      };
    },
    distance: (a, b) => 1 - between(a, b),
    collisionProbability: (distance) => Math.max(0, 1 - distance),
    similarity: { between, toDistance: (threshold) => 1 - checkNumber('threshold', threshold, 0, 1) },
    isBlank: (vector) => isZeroVector(vector, dimensions),
  };
}
