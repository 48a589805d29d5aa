import type { Block, Heap } from '../runtime/heap.js';

/** One list of (id, value) for each row of a batch, in a heap: features, active neurons or gradients. */
export class SparseBatch {
  rows = 0;
  /** A start and a count for each row. */
  readonly spans: Block<Uint32Array>;
  readonly ids: Block<Uint32Array>;
  readonly values: Block<Float32Array>;
  private used = 0;

  constructor(heap: Heap) {
    this.spans = heap.allocate(Uint32Array);
    this.ids = heap.allocate(Uint32Array);
    this.values = heap.allocate(Float32Array);
  }

  /** Empties the batch, and makes room for `rows` lists of `entries` in all. */
  reset(rows: number, entries: number): void {
    this.rows = this.used = 0;
    this.spans.reserve(2 * rows);
    this.ids.reserve(entries + 1);
    this.values.reserve(entries + 1);
  }

  /** Adds a list of `count` entries that may grow to `room`, and returns where they go. */
  addRow(count: number, room = count): number {
    const start = this.used;
    const spans = this.spans.view;
    spans[2 * this.rows] = start;
    spans[2 * this.rows++ + 1] = count;
    this.used += room;
    return start;
  }

  /** Makes room for `entries` more, where the total was not known at `reset`. */
  makeRoomFor(entries: number): void {
    if (this.used + entries < this.ids.length) return;
    for (const block of [this.ids, this.values]) {
      const kept = block.view.slice(0, this.used);
      block.reserve(2 * (this.used + entries) + 1).view.set(kept);
    }
  }

  /** Makes `rows` empty lists that may grow to `room` each. */
  resetEvenly(rows: number, room: number): void {
    this.reset(rows, rows * room);
    for (let row = 0; row < rows; row++) this.addRow(0, room);
  }

  /** The caller knows that the list has room. */
  append(row: number, id: number, value: number): void {
    const spans = this.spans.view;
    const at = spans[2 * row] + spans[2 * row + 1]++;
    this.ids.view[at] = id;
    this.values.view[at] = value;
  }

  /** A batch that shares these spans and values, and has other ids. Free only its ids. */
  withIds(ids: Block<Uint32Array>): SparseBatch {
    return Object.assign(Object.create(this) as SparseBatch, { ids });
  }

  /** The three addresses by which a kernel takes a batch. Spreading them allocates, so a query's calls do not. */
  get pointers(): [spans: number, ids: number, values: number] {
    return [this.spans.pointer, this.ids.pointer, this.values.pointer];
  }

  startOf(row: number): number {
    return this.spans.view[2 * row];
  }

  countOf(row: number): number {
    return this.spans.view[2 * row + 1];
  }

  idsOf(row: number): Uint32Array {
    return this.ids.view.subarray(this.startOf(row), this.startOf(row) + this.countOf(row));
  }

  valuesOf(row: number): Float32Array {
    return this.values.view.subarray(this.startOf(row), this.startOf(row) + this.countOf(row));
  }

  get entries(): number {
    let sum = 0;
    for (let row = 0; row < this.rows; row++) sum += this.countOf(row);
    return sum;
  }

  free(): void {
    for (const block of [this.spans, this.ids, this.values]) block.free();
  }
}

/** The rows in a thread's chunk, where a kernel does a few microseconds of work for each. */
export const ROW_GRAIN = 4;
