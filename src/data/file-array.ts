import type { ScratchFile } from '../runtime/scratch-file.js';

export type Items32 = Uint32Array | Float32Array;
export type ArrayOf<Items extends Items32> = new (length: number) => Items;

/** A typed array, or a `FileArray`. It cannot be indexed: take the `subarray` of a row, or of many. */
export interface LongArray<Items extends Items32> {
  readonly length: number;
  subarray(first: number, end: number): Items;
  set(items: Items, first: number): void;
}

/** Reads that follow one another take this many items at once. */
const ITEMS_AHEAD = 1 << 16;

/** An array of 32-bit items in a temporary file. */
export class FileArray<Items extends Items32> implements LongArray<Items> {
  length = 0;
  /** The latest read. Callers keep views of it, so it is replaced and never reused. */
  private block: Items;
  private blockStart = 0;

  constructor(
    private readonly file: ScratchFile,
    private readonly type: ArrayOf<Items>,
  ) {
    this.block = new type(0);
  }

  /** Changes to it reach the file only through `set`. */
  subarray(first: number, end: number): Items {
    const blockEnd = this.blockStart + this.block.length;
    if (first < this.blockStart || end > blockEnd) {
      const follows = first >= this.blockStart && first < blockEnd + ITEMS_AHEAD / 16;
      this.block = new this.type(Math.max(end - first, follows ? Math.min(ITEMS_AHEAD, this.length - first) : 0));
      this.blockStart = first;
      this.readInto(this.block, first);
    }
    return this.block.subarray(first - this.blockStart, end - this.blockStart) as Items;
  }

  /** It may go past the end. */
  set(items: Items, first: number): void {
    this.file.write(items, 4 * first);
    this.length = Math.max(this.length, first + items.length);
    if (this.block.length > 0) this.block = new this.type(0);
  }

  readInto(target: Items, first: number): void {
    this.file.read(target, 4 * first);
  }

  close(): void {
    this.file.close();
  }
}

/** Fills `target` with the items from `first` on. */
export function readInto<Items extends Items32>(target: Items, items: LongArray<Items>, first: number): void {
  if (items instanceof FileArray) items.readInto(target, first);
  else target.set(items.subarray(first, first + target.length));
}
