import type { Views } from '../module.js';
import { SINGLE_LABEL } from './link-records.js';
import { spanOf } from './vector.js';

const { fround } = Math;

/**
 * Sums each feature's column into a mass for each label, and keeps the `mostLinks` heaviest as its links.
 * The range is over parts. Scratch: 8 bytes per label, and 32.
 * @param bounds - part p has the features from bounds[p] up to bounds[p + 1].
 * @param columnEnds - feature f has the `entries` from columnEnds[f] up to columnEnds[f + 1].
 * @param labelStarts - with `labelIds`, each row's labels.
 * @param totals - each feature's sum, by which a mass becomes a share.
 * @param sums - two floats for each part and label: one that is zero before and after, and the sum of squared masses.
 * @param spans - for each feature, where its `links` start. Their count is written beside that.
 */
export function weighColumns(
  { u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  bounds: number,
  columnEnds: number,
  entries: number,
  labelStarts: number,
  labelIds: number,
  totals: number,
  labels: number,
  mostLinks: number,
  sums: number,
  spans: number,
  links: number,
): void {
  const labelsAt = (rowNumber: number): Iterable<number> =>
    rowNumber >= SINGLE_LABEL
      ? [rowNumber - SINGLE_LABEL]
      : u32.subarray(
          labelIds / 4 + u32[labelStarts / 4 + rowNumber],
          labelIds / 4 + u32[labelStarts / 4 + rowNumber + 1],
        );
  for (let part = begin; part < end; part++) {
    for (let feature = u32[bounds / 4 + part]; feature < u32[bounds / 4 + part + 1]; feature++) {
      const masses = new Map<number, number>();
      for (let entry = u32[columnEnds / 4 + feature]; entry < u32[columnEnds / 4 + feature + 1]; entry++) {
        const value = f32[entries / 4 + 2 * entry + 1];
        if (!(value > 0)) continue;
        for (const label of labelsAt(u32[entries / 4 + 2 * entry]))
          masses.set(label, fround((masses.get(label) ?? 0) + value));
      }
      const heaviest = new Set([...masses.keys()].sort((a, b) => masses.get(b)! - masses.get(a)!).slice(0, mostLinks));
      let at = links / 4 + u32[spans / 4 + 2 * feature];
      for (const [label, mass] of masses) {
        f32[sums / 4 + 2 * (part * labels + label) + 1] += fround(mass * mass);
        const root = fround(Math.sqrt(fround(Math.sqrt(fround(mass / f32[totals / 4 + feature])))));
        if (heaviest.has(label)) u32[at++] = 256 * label + Math.min(255, Math.max(1, Math.round(fround(255 * root))));
      }
      u32[spans / 4 + 2 * feature + 1] = heaviest.size;
    }
  }
}

/**
 * Transposes a sparse batch into the features' columns, in two passes. Only values that reach `leastValue` count.
 * The range is over `parts` disjoint sets of features. Scratch: 4 bytes per entry of the longest row, and 4.
 * @param weights - each row's weight, which multiplies its values.
 * @param wanted - a byte for each feature: 0 skips it.
 * @param tallies - four words a feature, for the first pass: entries, their labels, and a sum with its Kahan error.
 * @param entries - 0 in the first pass. The second writes (row number, value) here, at the feature's cursor.
 */
export function spreadEntries(
  { u8, u32, f32 }: Views,
  begin: number,
  end: number,
  _scratch: number,
  parts: number,
  spans: number,
  ids: number,
  values: number,
  rows: number,
  firstRowNumber: number,
  labelStarts: number,
  weights: number,
  leastValue: number,
  wanted: number,
  tallies: number,
  cursors: number,
  entries: number,
): void {
  for (let row = 0, rowNumber = firstRowNumber; row < rows; row++, rowNumber++) {
    const [start, stop] = spanOf(u32, spans, row);
    for (let entry = start; entry < stop; entry++) {
      const id = u32[ids / 4 + entry];
      const part = ((Math.imul(id >>> 4, 0x9e3779b9) >>> 16) * parts) >>> 16;
      if (part < begin || part >= end || !(f32[values / 4 + entry] >= leastValue) || !u8[wanted + id]) continue;
      const value = fround(f32[weights / 4 + row] * f32[values / 4 + entry]);
      if (entries) {
        const to = entries / 4 + 2 * u32[cursors / 4 + id]++;
        u32[to] = rowNumber;
        f32[to + 1] = value;
        continue;
      }
      const tally = tallies / 4 + 4 * id;
      const [sum, rest] = [f32[tally + 2], fround(value - f32[tally + 3])];
      u32[tally]++;
      u32[tally + 1] += u32[labelStarts / 4 + rowNumber + 1] - u32[labelStarts / 4 + rowNumber];
      f32[tally + 2] = sum + rest;
      f32[tally + 3] = fround(f32[tally + 2] - sum) - rest;
    }
  }
}
