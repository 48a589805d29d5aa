// A table maps 32-bit hashes to numbers above 0, with linear probing. Its first element is its slot count less one, and
// from its third on each slot has a hash and a number. `table` is where it starts in `u32`.

export function firstSlot(u32: Uint32Array, table: number, hash: number): number {
  return table + 2 + 2 * (hash & u32[table]);
}

export function nextSlot(u32: Uint32Array, table: number, slot: number): number {
  return slot > table + 2 * u32[table] ? table + 2 : slot + 2;
}

/** The slot that has `hash`, or else the free one where it belongs. */
export function slotOf(u32: Uint32Array, table: number, hash: number): number {
  let slot = firstSlot(u32, table, hash);
  while (u32[slot + 1] !== 0 && u32[slot] !== hash) slot = nextSlot(u32, table, slot);
  return slot;
}
