import type { Views } from '../module.js';
import { SINGLE_LABEL } from './link-entries.js';

const { fround } = Math;

/**
 * Sums each feature's column into a mass for each label, and writes the `most` heaviest as links at the feature's span.
 * The range is over parts, each with the features between two `bounds` and with two `sums` a label: a zero, which is
 * left so, and the squared masses. Scratch: 8 bytes a label, and 32.
 */
export function weighColumns(
  { u32, f32 }: Views, begin: number, end: number, _scratch: number, bounds: number, columnEnds: number, entries: number,
  labelStarts: number, labelIds: number, totals: number, labels: number, most: number, sums: number, spans: number, links: number,
): void {
  const labelsAt = (place: number): Iterable<number> => (place >= SINGLE_LABEL
    ? [place - SINGLE_LABEL]
    : u32.subarray(labelIds / 4 + u32[labelStarts / 4 + place], labelIds / 4 + u32[labelStarts / 4 + place + 1]));
  for (let part = begin; part < end; part++) {
    for (let feature = u32[bounds / 4 + part]; feature < u32[bounds / 4 + part + 1]; feature++) {
      const masses = new Map<number, number>();
      for (let entry = u32[columnEnds / 4 + feature]; entry < u32[columnEnds / 4 + feature + 1]; entry++) {
        const value = f32[entries / 4 + 2 * entry + 1];
        if (!(value > 0)) continue;
        for (const label of labelsAt(u32[entries / 4 + 2 * entry])) masses.set(label, fround((masses.get(label) ?? 0) + value));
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
