import type { Views } from '../module.js';
import { SINGLE_LABEL } from './link-entries.js';
import { spanOf } from './vector.js';

const { fround } = Math;

/**
 * Sums each feature's column into a mass for each label, and writes the `most` heaviest as links at the feature's span.
 * The range is over parts, each with the features between two `bounds` and with two `sums` a label: a zero, which is
 * left so, and the squared masses. Scratch: 8 bytes a label, and 32.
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
  most: number,
  sums: number,
  spans: number,
  links: number,
): void {
  const labelsAt = (place: number): Iterable<number> =>
    place >= SINGLE_LABEL
      ? [place - SINGLE_LABEL]
      : u32.subarray(labelIds / 4 + u32[labelStarts / 4 + place], labelIds / 4 + u32[labelStarts / 4 + place + 1]);
  for (let part = begin; part < end; part++) {
    for (let feature = u32[bounds / 4 + part]; feature < u32[bounds / 4 + part + 1]; feature++) {
      const masses = new Map<number, number>();
      for (let entry = u32[columnEnds / 4 + feature]; entry < u32[columnEnds / 4 + feature + 1]; entry++) {
        const value = f32[entries / 4 + 2 * entry + 1];
        if (!(value > 0)) continue;
        for (const label of labelsAt(u32[entries / 4 + 2 * entry]))
          masses.set(label, fround((masses.get(label) ?? 0) + value));
      }
      const heaviest = new Set([...masses.keys()].sort((a, b) => masses.get(b)! - masses.get(a)!).slice(0, most));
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
 * Visits a batch's entries of `wanted` features whose values reach `least`. Without `entries`, it adds each to its feature's
 * four `tallies`: entries, their labels, and the weighted sum with its rounding error (Kahan). Otherwise it writes (place,
 * weighted value) at the feature's cursor. The range is over `parts` sets of features. Scratch: 4 bytes an entry of a row, and 4.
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
  firstPlace: number,
  labelStarts: number,
  weights: number,
  least: number,
  wanted: number,
  tallies: number,
  cursors: number,
  entries: number,
): void {
  for (let row = 0, place = firstPlace; row < rows; row++, place++) {
    const [start, stop] = spanOf(u32, spans, row);
    for (let entry = start; entry < stop; entry++) {
      const id = u32[ids / 4 + entry];
      const part = ((Math.imul(id >>> 4, 0x9e3779b9) >>> 16) * parts) >>> 16;
      if (part < begin || part >= end || !(f32[values / 4 + entry] >= least) || !u8[wanted + id]) continue;
      const value = fround(f32[weights / 4 + row] * f32[values / 4 + entry]);
      if (entries) {
        const to = entries / 4 + 2 * u32[cursors / 4 + id]++;
        u32[to] = place;
        f32[to + 1] = value;
        continue;
      }
      const tally = tallies / 4 + 4 * id;
      const [sum, rest] = [f32[tally + 2], fround(value - f32[tally + 3])];
      u32[tally]++;
      u32[tally + 1] += u32[labelStarts / 4 + place + 1] - u32[labelStarts / 4 + place];
      f32[tally + 2] = sum + rest;
      f32[tally + 3] = fround(f32[tally + 2] - sum) - rest;
    }
  }
}
