import { murmur32 } from '../kernels/murmur.js';
import { firstSlot, nextSlot } from '../kernels/words/table.js';
import { withRoom } from '../runtime/grow.js';
import { doubled, newTable } from './words/hash-table.js';

/** Gives each distinct byte string an id, in order of arrival, without making a JavaScript string of it. */
export class ByteStrings {
  private count = 0;
  private table = newTable(256);
  private pool = new Uint8Array(1024);
  private starts = new Uint32Array(256);

  add(bytes: Uint8Array, start: number, end: number): number {
    const { table, pool, starts } = this;
    const hash = murmur32(bytes, start, end);
    let slot = firstSlot(table, 0, hash);
    for (; table[slot + 1] !== 0; slot = nextSlot(table, 0, slot)) {
      const id = table[slot + 1] - 1;
      if (table[slot] !== hash || starts[id + 1] - starts[id] !== end - start) continue;
      let at = start;
      for (let known = starts[id]; at < end && bytes[at] === pool[known]; known++) at++;
      if (at === end) return id;
    }
    const id = this.count++;
    table[slot] = hash;
    table[slot + 1] = this.count;
    this.starts = withRoom(starts, id + 2);
    this.starts[id + 1] = starts[id] + end - start;
    this.pool = withRoom(pool, this.starts[id + 1]);
    this.pool.set(bytes.subarray(start, end), starts[id]);
    if (2 * this.count > table[0]) this.table = doubled(table);
    return id;
  }
}
