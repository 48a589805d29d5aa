import type { Views } from '../kernels/module.js';
import { noteGrowth } from './collector.js';
import { InputError } from './errors.js';
import { createMemory, hasWebAssembly, MOST_PAGES, PAGE_BYTES, spareMemory } from './memories.js';

/** A cache line: rows and signatures then span as few lines as they can. */
const ALIGNMENT = 64;
export const HEAP_LIMIT_BYTES = (MOST_PAGES - 1) * PAGE_BYTES;

export type NumberArray = Uint8Array | Int8Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;
export interface ArrayType<Items extends NumberArray> {
  readonly BYTES_PER_ELEMENT: number;
  readonly prototype: Items;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): NumberArray;
}

const aligned = (bytes: number): number => Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
export const megabytes = (bytes: number): string => `${Math.ceil(bytes / 2 ** 20).toLocaleString('en-US')} MB`;

/** An array in a heap, zeroed at first. Kernels take its `pointer`; JavaScript uses its `view`. */
export class Block<Items extends NumberArray> {
  pointer = 0;
  length = 0;
  private cached?: Items;
  private cachedFor?: Uint8Array;

  constructor(
    private readonly heap: Heap,
    private readonly type: ArrayType<Items>,
  ) {}

  /** Do not keep it across an allocation: growing an unshared heap leaves its views behind. */
  get view(): Items {
    if (this.cachedFor !== this.heap.u8) {
      this.cached = new this.type(this.heap.u8.buffer as ArrayBuffer, this.pointer, this.length) as Items;
      this.cachedFor = this.heap.u8;
    }
    return this.cached as Items;
  }

  /** The address of one element. */
  at(index: number): number {
    return this.pointer + index * this.type.BYTES_PER_ELEMENT;
  }

  /** Makes room for `length` elements. A block that has to grow loses what it held. */
  reserve(length: number): this {
    if (length <= this.length) return this;
    const roomy = Math.max(length, Math.ceil(this.length * 1.25));
    this.free();
    this.pointer = this.heap.take(roomy * this.type.BYTES_PER_ELEMENT);
    this.length = roomy;
    return this;
  }

  /** As `reserve`, but it keeps its first `kept` elements. */
  grow(length: number, kept: number): this {
    if (length <= this.length) return this;
    const roomy = Math.max(length, 2 * this.length);
    const pointer = this.heap.take(roomy * this.type.BYTES_PER_ELEMENT);
    this.heap.u8.copyWithin(pointer, this.pointer, this.at(kept));
    this.free();
    this.pointer = pointer;
    this.length = roomy;
    return this;
  }

  free(): void {
    if (this.length > 0) this.heap.giveBack(this.pointer, this.length * this.type.BYTES_PER_ELEMENT);
    this.pointer = this.length = 0;
    this.cachedFor = undefined;
  }
}

/** One memory and its allocator. Address 0 is never handed out, so kernels read it as "none". */
export class Heap implements Views {
  /** @internal Undefined while the heap lies in a plain buffer, where only the twins can work on it. */
  memory?: WebAssembly.Memory;
  u8!: Uint8Array;
  i8!: Int8Array;
  u32!: Uint32Array;
  f32!: Float32Array;
  bytesInUse = 0;
  private top = ALIGNMENT;
  /** Freed ranges, in address order. */
  private readonly gaps: { start: number; end: number }[] = [];

  /** @param onMove - makes the heap start in a plain buffer. It is called if the heap later moves to a WASM memory. */
  constructor(
    readonly shared: boolean,
    private readonly onMove?: () => void,
  ) {
    if (!onMove && hasWebAssembly()) this.memory = createMemory(shared);
    this.setBuffer(this.memory?.buffer ?? new ArrayBuffer(ALIGNMENT));
  }

  allocate<Items extends NumberArray>(type: ArrayType<Items>, length = 0): Block<Items> {
    return new Block(this, type).reserve(length);
  }

  copyOf<Items extends NumberArray>(items: Items): Block<Items> {
    const block = this.allocate(items.constructor as unknown as ArrayType<Items>, items.length);
    block.view.set(items);
    return block;
  }

  /** Grows the memory so that `bytes` more fit, or says what `purpose` would need. Untouched pages cost nothing. */
  makeRoom(bytes: number, purpose = 'this'): void {
    const needed = this.top + bytes;
    if (needed <= this.u8.length) return;
    const refusal = (): string => `not enough memory: ${purpose} needs ${megabytes(needed)}`;
    if (needed > HEAP_LIMIT_BYTES) throw new InputError(`${refusal()}, and WebAssembly's limit is 4,096 MB`);
    try {
      this.grow(needed);
    } catch (cause) {
      throw new InputError(`${refusal()}, which this device refused`, { cause });
    }
  }

  take(bytes: number): number {
    const size = aligned(bytes);
    const index = this.gaps.findIndex(({ start, end }) => end - start >= size);
    let pointer = this.top;
    if (index < 0) {
      this.makeRoom(size);
      this.top += size;
    } else {
      const gap = this.gaps[index];
      pointer = gap.start;
      gap.start += size;
      if (gap.start === gap.end) this.gaps.splice(index, 1);
      // Shared memory is filled an element at a time, so words are four times as quick as bytes.
      this.u32.fill(0, pointer / 4, (pointer + size) / 4);
    }
    this.bytesInUse += size;
    return pointer;
  }

  giveBack(pointer: number, bytes: number): void {
    const { gaps } = this;
    const gap = { start: pointer, end: pointer + aligned(bytes) };
    this.bytesInUse -= gap.end - gap.start;
    let index = gaps.findIndex(({ start }) => start > pointer);
    if (index < 0) index = gaps.length;
    if (gaps[index]?.start === gap.end) gap.end = gaps.splice(index, 1)[0].end;
    if (gaps[index - 1]?.end === gap.start) gaps[index - 1].end = gap.end;
    else gaps.splice(index, 0, gap);
  }

  private grow(needed: number): void {
    const old = this.u8;
    const memory = this.memory ?? (this.onMove && spareMemory(needed));
    memory?.grow(Math.ceil((needed - memory.buffer.byteLength) / PAGE_BYTES));
    const roomy = aligned(Math.min(HEAP_LIMIT_BYTES, Math.max(needed, 1.5 * old.length)));
    this.setBuffer(memory?.buffer ?? new ArrayBuffer(roomy));
    if (this.shared) noteGrowth(this.u8.length - old.length);
    if (this.memory) return;
    this.u8.set(old.subarray(0, this.top));
    this.memory = memory;
    if (memory) this.onMove?.();
  }

  private setBuffer(buffer: ArrayBufferLike): void {
    this.u8 = new Uint8Array(buffer);
    this.i8 = new Int8Array(buffer);
    this.u32 = new Uint32Array(buffer);
    this.f32 = new Float32Array(buffer);
  }
}
