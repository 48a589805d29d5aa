import type { LshKernels } from '../../kernels/lsh/index.js';
import type { Block } from '../../runtime/heap.js';
import type { Workspace } from '../../runtime/workspace.js';
import type { SetElement } from '../items.js';
import { elementHash } from './element-hash.js';

export const ELEMENTS_AT_ONCE = 1024;
const MOST_CHARACTERS = 1 << 16;
/** Fewer strings than this are quicker to hash one by one. */
const LEAST_STRINGS = 4;

/** `elementHash` of many elements. Strings are joined and encoded in one call, which is far quicker. */
export class ElementHasher {
  readonly hashes: Block<Uint32Array>;
  private readonly text: Block<Uint8Array>;
  private readonly bounds: Block<Uint32Array>;
  private readonly encoder = new TextEncoder();
  private lastView?: Uint8Array;
  /** In Node, over the same bytes as `lastView`. */
  private buffer?: Buffer;

  /** @param workspace - with memory that is not shared, since browsers encode into no other. */
  constructor(private readonly workspace: Workspace<LshKernels>) {
    const { heap } = workspace;
    this.hashes = heap.allocate(Uint32Array, ELEMENTS_AT_ONCE);
    this.bounds = heap.allocate(Uint32Array, ELEMENTS_AT_ONCE + 1);
    // Three bytes a character at most, and as much again for the kernel to read past the end.
    this.text = heap.allocate(Uint8Array, 6 * MOST_CHARACTERS + 16);
  }

  /** Leaves the hashes of `count` elements, from `start` on, in `hashes`. */
  hash(elements: readonly SetElement[], start: number, count: number, seed: number): void {
    if (count >= LEAST_STRINGS && this.hashStrings(elements, start, count, seed)) return;
    const hashes = this.hashes.view;
    for (let at = 0; at < count; at++) hashes[at] = elementHash(elements[start + at], seed);
  }

  /** False if they are not all strings, or cannot be joined. */
  private hashStrings(elements: readonly SetElement[], start: number, count: number, seed: number): boolean {
    const bounds = this.bounds.view;
    let joined = '';
    for (let at = 0; at < count; at++) {
      const element = elements[start + at];
      if (typeof element !== 'string' || joined.length + element.length > MOST_CHARACTERS) return false;
      joined += element;
      bounds[at + 1] = joined.length;
    }
    const written = this.encode(joined);
    if (written > joined.length && !this.countBoundsInBytes(count)) return false;
    let padded = count;
    while (padded % 4 !== 0) bounds[++padded] = written;
    this.workspace.kernels.murmurPieces(this.text.pointer, this.bounds.pointer, padded, seed, this.hashes.pointer);
    return true;
  }

  /** Node's `Buffer.write` is quicker than `TextEncoder`. */
  private encode(text: string): number {
    const { view } = this.text;
    if (view !== this.lastView) this.buffer = globalThis.Buffer?.from(view.buffer, view.byteOffset, view.length);
    this.lastView = view;
    return this.buffer ? this.buffer.write(text) : this.encoder.encodeInto(text, view).written;
  }

  /** False if half a surrogate pair ended one string and the other half began the next. */
  private countBoundsInBytes(count: number): boolean {
    const bounds = this.bounds.view;
    const text = this.text.view;
    for (let at = 1, units = 0, bytes = 0; at <= count; at++) {
      while (units < bounds[at]) {
        const length = Math.clz32(~text[bytes] << 24) || 1;
        bytes += length;
        units += length === 4 ? 2 : 1;
      }
      if (units > bounds[at]) return false;
      bounds[at] = bytes;
    }
    return true;
  }
}
