// The importance of each feature's vector and of each link, as a *level*: a whole number on a log scale.
import { dot } from '../../kernels/core/vector.js';
import type { Matrix } from '../../weights/matrix.js';
import { ROUNDING_LOSS } from '../../weights/pack-row.js';
import type { PackedBits } from '../../weights/packed-matrix.js';
import { firstIds } from '../../weights/row-source.js';
import type { Model } from '../model/model.js';
import { shareOf, type LinkTable } from '../links/links.js';
import { eachMapped, type Maps } from './basis.js';
import { DISCOUNT } from './synthetic-rows.js';
import type { Usage } from './usage.js';

export const LEVELS = 2048;
const LEVELS_PER_OCTAVE = 32;
/** Shrinks the row counts of rare links: one that this many rows showed counts for half of them. */
const PRIOR_ROWS = 2;

/** The most important get the top level. Level 0 is for an importance of 0. */
function levelsOf(importances: Float32Array): Uint16Array {
  // A float's first 16 bits fix its level closely enough, so a table stands in for millions of logs.
  const bits = new Uint32Array(importances.buffer, importances.byteOffset, importances.length);
  const rounded = new Float32Array(new Uint32Array(2 ** 16).map((_, first) => first << 16).buffer);
  let most = 0;
  for (let at = 0; at < importances.length; at++) if (importances[at] > most) most = rounded[bits[at] >>> 16];
  const table = new Uint16Array(rounded.length).map((_, first) =>
    rounded[first] > 0 ? Math.max(1, LEVELS - 1 + Math.round(LEVELS_PER_OCTAVE * Math.log2(rounded[first] / most))) : 0,
  );
  const levels = new Uint16Array(importances.length);
  for (let at = 0; at < importances.length; at++) levels[at] = table[bits[at] >>> 16];
  return levels;
}

export interface VectorImportance {
  /** One for each feature that has a vector. */
  levels: Uint16Array;
  /** The squared length of each, on the balanced axes. */
  squares: Float32Array;
}

/** A vector's importance is the squared error of the scores without it, over new rows. */
export function vectorImportance(
  { input }: Model<Matrix>,
  { rows, values }: Usage,
  { forQueries }: Maps,
): VectorImportance {
  const squares = new Float32Array(input.count);
  eachMapped(input, firstIds(input.count), forQueries, (row, id) => {
    squares[id] = dot(row, 0, 0, row.length);
  });
  return {
    squares,
    levels: levelsOf(squares.map((square, id) => (square + 1e-20) * values[id] ** 2 * (rows[id] - DISCOUNT))),
  };
}

/** The error saved per bit by going up to this many bits. The first bit also pays for the feature's key and scale. */
const SAVINGS: [PackedBits, number][] = [
  [8, (ROUNDING_LOSS[4] - ROUNDING_LOSS[8]) / 4],
  [4, (ROUNDING_LOSS[2] - ROUNDING_LOSS[4]) / 2],
  [2, ROUNDING_LOSS[1] - ROUNDING_LOSS[2]],
  [1, (1 - ROUNDING_LOSS[1]) / 1.5],
];
const STEPS = SAVINGS.map(([bits, saving]) => [bits, LEVELS_PER_OCTAVE * Math.log2(SAVINGS[3][1] / saving)] as const);
/** At this cut, every vector has 8 bits. */
export const LOWEST_CUT = Math.floor(-STEPS[0][1]);

/** The bits for each level, such that a last bit saves as much anywhere. Levels below `cut` get none. */
export function bitsByLevel(cut: number, fixed?: PackedBits): Uint8Array {
  const table = new Uint8Array(LEVELS);
  for (const [bits, above] of STEPS.toReversed()) table.fill(fixed ?? bits, Math.max(0, Math.ceil(cut + above)));
  return table;
}

/** A link's importance is the number of new rows that it will serve, times its evidence for its label. */
export function linkImportance({ starts, links, totals, norms }: LinkTable, { values }: Usage): Uint16Array {
  const importances = new Float32Array(links.length);
  for (let feature = 0; feature < totals.length; feature++) {
    const value = values[feature];
    for (let at = starts[feature]; at < starts[feature + 1]; at++) {
      const share = shareOf(links[at]);
      const mass = share * totals[feature];
      const rows = mass / value;
      importances[at] =
        ((rows * rows) / (rows + PRIOR_ROWS)) * Math.sqrt(value * (share + mass / (norms[links[at] >>> 8] + 1e-9)));
    }
  }
  return levelsOf(importances);
}
