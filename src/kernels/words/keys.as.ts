import { setU32, u32At } from '../core/vector.as';

export function enterKeys(keys: usize, count: u32, firstId: u32, tables: usize, counts: usize): void {
  for (let at: u32 = 0; at < count; at++) {
    const bits = <i64>(-load<f64>(keys + ((<usize>at) << 3)) - 1);
    if ((<u64>bits) >> 32 >= 3) continue;
    const kind = <u32>(bits >> 32);
    if (!tables) {
      setU32(counts, kind, u32At(counts, kind) + 1);
      continue;
    }
    const table = <usize>u32At(tables, kind);
    const mask = load<u32>(table);
    const hash = <u32>bits;
    let slot = hash & mask;
    while (u32At(table, 2 * slot + 3) && u32At(table, 2 * slot + 2) != hash) slot = (slot + 1) & mask;
    setU32(table, 2 * slot + 2, hash);
    setU32(table, 2 * slot + 3, firstId + at + 1);
  }
}
