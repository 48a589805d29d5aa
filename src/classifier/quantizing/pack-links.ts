import { ByteWriter } from '../../runtime/varints.js';
import type { LinkTable } from '../links/links.js';

/** With each feature's links in the order of their labels. */
export function sortedLinks({ starts, links, totals, norms }: LinkTable): LinkTable {
  const sorted = links.slice();
  for (let feature = 0; feature < totals.length; feature++) {
    if (starts[feature + 1] - starts[feature] > 1) sorted.subarray(starts[feature], starts[feature + 1]).sort();
  }
  return { starts: starts.slice(), links: sorted, totals: totals.slice(), norms };
}

/** The links whose level is `cut` or more. */
export function prunedLinks(table: LinkTable, levels: Uint16Array, cut: number): LinkTable {
  const starts = new Uint32Array(table.starts.length);
  const links = new Uint32Array(table.links.length);
  const all = table.links;
  let kept = 0;
  for (let feature = 0, at = 0; feature < table.totals.length; feature++) {
    for (const end = table.starts[feature + 1]; at < end; at++) {
      links[kept] = all[at];
      // 1 if it stays, without a branch.
      kept += (cut - 1 - levels[at]) >>> 31;
    }
    starts[feature + 1] = kept;
  }
  return { ...table, starts, links: links.subarray(0, kept) };
}

/** The bytes of this value as a varint. */
const lengthOf = (value: number): number => ((38 - Math.clz32(value | 1)) / 7) | 0;

/** The bytes that `packLinks` would give the features that have links. */
export function packedLinkBytes({ starts, links, totals }: LinkTable): number {
  let total = 0;
  for (let feature = 0; feature < totals.length; feature++) {
    if (starts[feature + 1] === starts[feature]) continue;
    let bytes = 1;
    for (let at = starts[feature], label = 0; at < starts[feature + 1]; label = links[at++] >>> 8)
      bytes += lengthOf(16 * ((links[at] >>> 8) - label));
    total += bytes + lengthOf(bytes);
  }
  return total;
}

/** Packs the sorted links of the features in `order`, for `unpackLinks`. `lengths` has each feature's byte count. */
export function packLinks(
  { starts, links }: LinkTable,
  order: Uint32Array,
): { bytes: Uint8Array; lengths: Uint8Array } {
  const bytes = new ByteWriter();
  const lengths = new ByteWriter();
  for (const feature of order) {
    const before = bytes.length;
    let strongest = 0;
    for (let at = starts[feature]; at < starts[feature + 1]; at++) strongest = Math.max(strongest, links[at] & 255);
    if (starts[feature + 1] > starts[feature]) bytes.byte(strongest);
    for (let at = starts[feature], label = 0; at < starts[feature + 1]; label = links[at++] >>> 8) {
      const link = 16 * ((links[at] >>> 8) - label) + Math.max(0, Math.round((19 * (links[at] & 255)) / strongest) - 4);
      const length = lengthOf(link);
      bytes.byte((2 * link + 1) << (length - 1));
      for (let byte = 1; byte < length; byte++) bytes.byte(link >>> (8 * byte - length));
    }
    lengths.varint(bytes.length - before);
  }
  return { bytes: bytes.bytes, lengths: lengths.bytes };
}
