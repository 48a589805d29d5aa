import type { Views } from '../module.js';
import { slotOf } from './table.js';

/** Words, word n-grams and character n-grams: the first kinds of data/feature-keys.ts. */
const TEXT_KINDS = 3;

/**
 * Enters the text features among `count` float64 `keys` into their kind's table, under `firstId` + their position + 1.
 * @param tables - the address of each kind's table. If it is 0, the features are only added to their kind's `counts`.
 */
export function enterKeys(
  { u8, u32 }: Views,
  keys: number,
  count: number,
  firstId: number,
  tables: number,
  counts: number,
): void {
  new Float64Array(u8.buffer, keys, count).forEach((key, at) => {
    const kind = Math.floor((-key - 1) / 2 ** 32);
    if (!(kind >= 0 && kind < TEXT_KINDS)) return;
    if (!tables) return void u32[counts / 4 + kind]++;
    const hash = (-key - 1) >>> 0;
    u32.set([hash, firstId + at + 1], slotOf(u32, u32[tables / 4 + kind] / 4, hash));
  });
}
