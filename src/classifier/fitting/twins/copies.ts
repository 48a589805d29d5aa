// A file's copies of a row teach nothing new, so each row is learnt once, with a weight that stands for its copies.
import { type Steps, inRanges } from '../../../runtime/steps.js';
import { inputOf } from './row-hashes.js';
import { firstIds } from '../../../weights/row-source.js';
import type { Dataset } from '../../../data/dataset.js';
import { temper } from './temper.js';

export interface DistinctRows {
  /** One row for each set of copies. */
  rows: Uint32Array;
  /** By row number; absent where all rows count alike. */
  weights?: Float32Array;
  /** How many rows have the input of an earlier row, and how many of those have other labels than it. */
  copies: number;
  disagreeing: number;
  /** Whether inputs recur by nature, as a shop's name does among payments. New rows will then have twins too. */
  recurs: boolean;
}

/**
 * An input is frequent if it is there this many times as often as the file's copying explains. Copies agree on their
 * labels, so where many repeats do not, fewer are proof enough.
 */
const FREQUENT = { usual: 16, disagreeing: 4 };
const LEAST_DISAGREEING_SHARE = 0.2;
/** Inputs recur by nature if frequent ones make up this share of the rows. */
const LEAST_FREQUENT_SHARE = 1 / 4;

/** For each place below `count`, the first place with the same key. Keys are hashes already. */
function* firstPlaces(count: number, keyAt: (place: number) => number): Steps<Uint32Array> {
  const slots = new Uint32Array(2 ** (32 - Math.clz32(1.4 * count)));
  const mask = slots.length - 1;
  const firsts = new Uint32Array(count);
  yield* inRanges(count, (first, end) => {
    for (let place = first; place < end; place++) {
      const key = keyAt(place);
      let slot = (key ^ (key / 2 ** 32)) & mask;
      while (slots[slot] > 0 && keyAt(slots[slot] - 1) !== key) slot = (slot + 1) & mask;
      firsts[place] = (slots[slot] ||= place + 1) - 1;
    }
  });
  return firsts;
}

/** At the first place of each group, its size. */
function sizesOf(firsts: Uint32Array): Uint32Array {
  const sizes = new Uint32Array(firsts.length);
  for (let place = 0; place < firsts.length; place++) sizes[firsts[place]]++;
  return sizes;
}

/** How many groups there are of each size. */
function histogramOf(sizes: Uint32Array): [size: number, groups: number][] {
  const groups = new Map<number, number>();
  let singles = 0;
  for (let place = 0; place < sizes.length; place++) {
    if (sizes[place] === 1) singles++;
    else if (sizes[place] > 1) groups.set(sizes[place], (groups.get(sizes[place]) ?? 0) + 1);
  }
  return [[1, singles], ...groups];
}

const sumOf = (histogram: [number, number][], termOf: (size: number, groups: number) => number): number =>
  histogram.reduce((sum, [size, groups]) => sum + termOf(size, groups), 0);

/** How many times the whole file was copied: the commonest size of a group, if nearly all sizes are multiples of it. */
function copyFactorOf(sizes: Uint32Array): number {
  const histogram = histogramOf(sizes);
  const [factor] = histogram.reduce((best, each) => (each[1] > best[1] ? each : best));
  const multiples = sumOf(histogram, (size, groups) => (size % factor === 0 ? groups : 0));
  return multiples >= 0.8 * sumOf(histogram, (_, groups) => groups) ? factor : 1;
}

/** Copying repeats rows a few times, or all equally often. What recurs by nature has many large and different counts. */
function recursByNature(inputSizes: Uint32Array, leastSize: number): boolean {
  const frequent = histogramOf(inputSizes).filter(([size]) => size >= leastSize);
  const count = sumOf(frequent, (_, groups) => groups);
  const isVaried = frequent.every(([, groups]) => groups <= count / 2);
  return isVaried && sumOf(frequent, (size, groups) => size * groups) >= LEAST_FREQUENT_SHARE * inputSizes.length;
}

/** @param fingerprints - by row number */
export function* distinctRows(
  rows: Uint32Array,
  fingerprints: Float64Array,
  { weights: given, rows: labelled, labelNames }: Dataset,
): Steps<DistinctRows> {
  const inputFirsts = yield* firstPlaces(rows.length, (place) => inputOf(fingerprints[rows[place]]));
  let [copies, disagreeing] = [0, 0];
  for (let place = 0; place < rows.length; place++) {
    if (inputFirsts[place] === place) continue;
    copies++;
    if (fingerprints[rows[place]] !== fingerprints[rows[inputFirsts[place]]]) disagreeing++;
  }
  if (copies === 0 && !given) return { rows, copies, disagreeing, recurs: false };

  const firsts = disagreeing > 0 ? yield* firstPlaces(rows.length, (place) => fingerprints[rows[place]]) : inputFirsts;
  const copyFactor = copyFactorOf(sizesOf(firsts));
  const frequent = disagreeing >= LEAST_DISAGREEING_SHARE * copies ? FREQUENT.disagreeing : FREQUENT.usual;
  const recurs = recursByNature(sizesOf(inputFirsts), frequent * copyFactor);
  yield;
  // Where inputs recur, each time is an observation of its own, and only the copying of the whole file is undone.
  const rowsPerKept = recurs ? copyFactor : Infinity;
  const met = new Uint32Array(rows.length);
  const keeper = new Uint32Array(rows.length);
  const summed = new Float64Array(rows.length);
  for (let place = 0; place < rows.length; place++) {
    if (met[firsts[place]]++ % rowsPerKept === 0) keeper[firsts[place]] = place;
    summed[keeper[firsts[place]]] += given?.[rows[place]] ?? 1;
  }
  yield;
  const labelAt = (place: number): number => labelled.labelIds[labelled.labelStarts[rows[place]]];
  temper(summed, recurs ? firstIds(rows.length) : inputFirsts, labelAt, labelNames.length);
  yield;
  const kept = rows.filter((_, place) => summed[place] > 0);
  const mean = summed.reduce((sum, weight) => sum + weight) / kept.length;
  const weights = new Float32Array(fingerprints.length);
  for (let place = 0; place < rows.length; place++) weights[rows[place]] = summed[place] / mean;
  return {
    rows: kept,
    weights: kept.every((row) => weights[row] === 1) ? undefined : weights,
    copies,
    disagreeing,
    recurs,
  };
}
