import { InputError } from '../runtime/errors.js';
import { megabytes } from '../runtime/heap.js';
import { ScratchFile, scratchFolder } from '../runtime/scratch-file.js';
import { memoryInUse, memoryLimit } from '../runtime/system-memory.js';
import { MAX_HELD_ITEMS } from './budget.js';
import { extend } from './extend.js';
import { type ArrayOf, FileArray, type Items32, type LongArray } from './file-array.js';

/** Rows keep their starts in 32 bits. */
const MAX_ITEMS = 2 ** 32 - 1;

/**
 * Collects a long array: in memory and, past a budget, in a temporary file. Where there is no such file to be had, or
 * its disk fills up, the array stays in memory if that has room.
 */
export class Spool<Items extends Items32> {
  length = 0;
  private held: Items;
  private file?: FileArray<Items>;
  private folder?: string;
  /** Why the folder did not take the items. */
  private refusal?: Error;

  constructor(
    private readonly type: ArrayOf<Items>,
    private readonly maxHeld = MAX_HELD_ITEMS,
  ) {
    this.held = new type(0);
  }

  /** All that was appended. */
  get items(): LongArray<Items> {
    return this.file ?? (this.held.subarray(0, this.length) as unknown as LongArray<Items>);
  }

  /** @param shareDone - of the whole, with these items, if known. An array that will pass the budget then moves early. */
  append(items: Items, shareDone = 1): void {
    const length = this.length + items.length;
    if (length > MAX_ITEMS) throw new InputError('the rows pass the limit of 2^32 words or feature values in all');
    const expected = length > this.maxHeld / 8 ? length / shareDone : length;
    if (!this.refusal && (this.file || expected > this.maxHeld)) this.write(items);
    if (this.refusal) this.takeBack(expected);
    if (!this.file) (this.held = extend(this.held, length)).set(items, this.length);
    this.length = length;
  }

  /** Frees the disk now. Otherwise that waits until the items are dropped. */
  close(): void {
    this.file?.close();
  }

  private write(items: Items): void {
    try {
      this.folder ??= scratchFolder();
      if (this.folder === undefined) return;
      this.file ??= this.moveToFile();
      this.file.set(items, this.length);
    } catch (error) {
      this.refusal = error as Error;
    }
  }

  private moveToFile(): FileArray<Items> {
    const file = new FileArray(new ScratchFile(this.folder!), this.type);
    try {
      file.set(this.held.subarray(0, this.length) as Items, 0);
    } catch (error) {
      file.close();
      throw error;
    }
    this.held = new this.type(0);
    return file;
  }

  /** Closing the file gives its space back to the model and the checkpoint. */
  private takeBack(expected: number): void {
    const { file, refusal, length } = this;
    try {
      const needed = memoryInUse() + 4 * (expected - (file ? 0 : length));
      if (needed > memoryLimit()) {
        throw new InputError(
          `the rows fit neither on disk nor in memory: one of their arrays needs at least ${megabytes(4 * expected)}. ` +
            `${this.folder} refused it (${refusal!.message}), and memory ends at ${megabytes(memoryLimit())}. ` +
            'Set TMPDIR to a folder with room',
          { cause: refusal },
        );
      }
      if (file) file.readInto((this.held = extend(this.held, length)).subarray(0, length) as Items, 0);
    } finally {
      this.close();
      this.file = undefined;
    }
  }
}
