import type { Views } from '../module.js';
import { readRecord } from '../record.js';
import { LINK_TABLE_FIELDS } from './link-records.js';
import { spanOf } from './vector.js';

/**
 * Lists the labels that each row's features link to, with their boosts; classifier/links/links.ts has the formula.
 * Scratch: 144 bytes per entry of the largest list (at most 32 per label), and 4,160.
 * @param table - the address of a record of `LINK_TABLE_FIELDS`.
 * @param leastValue - features with smaller values are skipped.
 * @param spans - with `ids` and `values`, the lists to write. On entry, a list's count is its capacity.
 * @param sumsOut - unless 0, gets the four sums of each entry.
 */
export function followLinks(
  views: Views,
  begin: number,
  end: number,
  _scratch: number,
  table: number,
  featureSpans: number,
  featureIds: number,
  featureValues: number,
  leastValue: number,
  spans: number,
  ids: number,
  values: number,
  sumsOut: number,
): void {
  const { u32, f32 } = views;
  const { starts, links, totals, labelStats, weights } = readRecord(views, table, LINK_TABLE_FIELDS);
  for (let row = begin; row < end; row++) {
    const sumsOf = new Map<number, number[]>();
    const [firstEntry, lastEntry] = spanOf(u32, featureSpans, row);
    for (let entry = firstEntry; entry < lastEntry; entry++) {
      const feature = u32[featureIds / 4 + entry],
        value = f32[featureValues / 4 + entry];
      if (value < leastValue) continue;
      for (const link of u32.subarray(
        links / 4 + u32[starts / 4 + feature],
        links / 4 + u32[starts / 4 + feature + 1],
      )) {
        const label = link >>> 8,
          share = ((link & 255) / 255) ** 4;
        const terms = [share, share * f32[totals / 4 + feature] * f32[labelStats / 4 + 2 * label], Math.sqrt(share), 1];
        sumsOf.set(
          label,
          terms.map((term, kind) => (sumsOf.get(label)?.[kind] ?? 0) + value * term),
        );
      }
    }
    let [at] = spanOf(u32, spans, row);
    for (const [label, sums] of sumsOf) {
      const logRows = f32[labelStats / 4 + 2 * label + 1];
      const weightOf = (place: number): number => f32[weights / 4 + place] + logRows * f32[weights / 4 + place + 4];
      if (sumsOut) f32.set(sums, sumsOut / 4 + 4 * at);
      u32[ids / 4 + at] = label;
      f32[values / 4 + at++] = sums.reduce(
        (boost, sum, kind) => boost + sum * weightOf(kind) + Math.sqrt(sum) * weightOf(8 + kind),
        0,
      );
    }
    u32[spans / 4 + 2 * row + 1] = sumsOf.size;
  }
}
