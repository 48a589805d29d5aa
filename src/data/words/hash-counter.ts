import { slotOf } from '../../kernels/words/table.js';
import type { Steps } from '../../runtime/steps.js';
import { doubled, newTable } from './hash-table.js';

/** Hashes wait in buffers this long, 16 MB in all for every 64 parts. The odd number of cache lines keeps them apart. */
const MOST_WAITING = 16 * 4097;
const HASHES_A_PART = 1 << 15;
const MOST_PART_BITS = 8;

/**
 * Counts 32-bit hashes. One table of millions would miss the cache at every step, so hashes wait in parts, by their
 * top bits, and each part is counted at once in a table of its own.
 */
export class HashCounter {
  /** How many hashes it was given. */
  total = 0;
  private readonly shift: number;
  private readonly waiting: Uint32Array;
  private readonly ends: Int32Array;
  private readonly sizes: Int32Array;
  private readonly tables: (Uint32Array | undefined)[];

  /** @param expected - about how many distinct hashes there may be. */
  constructor(expected: number) {
    const bits = Math.max(1, Math.min(MOST_PART_BITS, 32 - Math.clz32(expected / HASHES_A_PART)));
    this.shift = 32 - bits;
    this.waiting = new Uint32Array(MOST_WAITING << bits);
    this.ends = new Int32Array(1 << bits).map((_, part) => part * MOST_WAITING);
    this.sizes = new Int32Array(1 << bits);
    this.tables = new Array(1 << bits).fill(undefined);
  }

  /** The parts that are nearly full. Parts fill at one pace: counting them only when full would do all in one step. */
  *makeRoom(): Steps {
    for (let part = 0; part < this.ends.length; part++)
      if (this.ends[part] - part * MOST_WAITING > 0.9 * MOST_WAITING) yield this.count(part);
  }

  add(hashes: Uint32Array, start: number, end: number): void {
    const { waiting, ends, shift } = this;
    for (let at = start; at < end; at++) {
      const part = hashes[at] >>> shift;
      waiting[ends[part]] = hashes[at];
      if (++ends[part] === (part + 1) * MOST_WAITING) this.count(part);
    }
    this.total += end - start;
  }

  /** Hands over each hash that came at least `least` times. It is of no further use. */
  *drain(least: number, take: (hash: number, count: number) => void): Steps {
    for (let part = 0; part < this.ends.length; part++) {
      this.count(part);
      const table = this.tables[part]!;
      this.tables[part] = undefined;
      for (let slot = 2; slot < table.length; slot += 2) if (table[slot + 1] >= least) take(table[slot], table[slot + 1]);
      yield;
    }
  }

  private count(part: number): void {
    const { waiting } = this;
    const end = this.ends[part];
    let table = this.tables[part] ?? newTable((end - part * MOST_WAITING) >> 3);
    let size = this.sizes[part];
    for (let at = part * MOST_WAITING; at < end; at++) {
      const slot = slotOf(table, 0, waiting[at]);
      table[slot] = waiting[at];
      if (table[slot + 1]++ === 0 && 2 * ++size > table[0]) table = doubled(table);
    }
    this.tables[part] = table;
    this.sizes[part] = size;
    this.ends[part] = part * MOST_WAITING;
  }
}
