import { firstSlot, nextSlot } from '../../kernels/words/table.js';

export function slotsFor(entries: number): number {
  return 2 ** (33 - Math.clz32(Math.max(1, entries - 1)));
}

/** An empty table, laid out as kernels/words/table.ts says, that `entries` fill at most half of. */
export function newTable(entries: number): Uint32Array {
  const slots = slotsFor(entries);
  const table = new Uint32Array(2 + 2 * slots);
  table[0] = slots - 1;
  return table;
}

export function insert(table: Uint32Array, hash: number, number: number): void {
  let slot = firstSlot(table, 0, hash);
  while (table[slot + 1] !== 0) slot = nextSlot(table, 0, slot);
  table[slot] = hash;
  table[slot + 1] = number;
}

/** A copy with twice the slots. */
export function doubled(table: Uint32Array): Uint32Array {
  const larger = newTable(table[0] + 1);
  for (let slot = 2; slot < 4 + 2 * table[0]; slot += 2)
    if (table[slot + 1] !== 0) insert(larger, table[slot], table[slot + 1]);
  return larger;
}
