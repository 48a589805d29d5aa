import { lshKernels } from '../../kernels/lsh/index.js';
import { deriveSeed, mix32, Random } from '../../runtime/random.js';
import { Workspace } from '../../runtime/workspace.js';
import { ElementHasher, ELEMENTS_AT_ONCE } from '../hashing/element-hasher.js';
import { checkSet, type SetElement } from '../items.js';

/** What every MinHash value of the empty set is. */
export const NO_MINIMUM = 0xffffffff;

/** Function i is aᵢ × (the element's hash) + bᵢ mod 2³², so an element is hashed only once. */
class MinimaKernel {
  private readonly workspace = new Workspace(lshKernels, { frugal: true });
  private readonly elements = new ElementHasher(this.workspace);
  private readonly factors = this.workspace.heap.allocate(Uint32Array);
  private readonly offsets = this.workspace.heap.allocate(Uint32Array);
  private readonly minima = this.workspace.heap.allocate(Uint32Array);
  private seed = -1;
  private drawn = 0;
  /** As many of `minima` as were asked for last. */
  private asked = this.minima.view;

  lower(values: Uint32Array, seed: number, set: readonly SetElement[], isFresh: boolean): void {
    const padded = Math.ceil(values.length / 16) * 16;
    if (seed !== this.seed || padded > this.drawn) this.draw(padded, seed);
    if (this.asked.length !== values.length) this.asked = this.minima.view.subarray(0, values.length);
    if (isFresh) this.asked.fill(NO_MINIMUM);
    else this.asked.set(values);
    for (let start = 0; start < set.length; start += ELEMENTS_AT_ONCE) {
      const count = Math.min(ELEMENTS_AT_ONCE, set.length - start);
      this.elements.hash(set, start, count, seed);
      this.workspace.kernels.lowerMinima(
        this.elements.hashes.pointer,
        count,
        this.factors.pointer,
        this.offsets.pointer,
        padded,
        this.minima.pointer,
      );
    }
    values.set(this.asked);
  }

  private draw(count: number, seed: number): void {
    for (const block of [this.factors, this.offsets, this.minima]) block.reserve(count);
    const random = new Random(deriveSeed(seed, 2));
    for (let at = 0; at < count; at++) {
      this.factors.view[at] = random.uint32() | 1;
      this.offsets.view[at] = random.uint32();
    }
    this.seed = seed;
    this.drawn = count;
    this.asked = this.minima.view;
  }
}

// One for the whole process, since a WASM memory for each sketch would be dear.
let kernel: MinimaKernel | undefined;

/**
 * Lowers each of `values` to the least that its function gives any of the elements. A bad element changes nothing.
 * @param isFresh - disregards what `values` held.
 */
export function lowerMinima(values: Uint32Array, seed: number, elements: Iterable<SetElement>, isFresh = false): void {
  checkSet(elements);
  const listed = Array.isArray(elements) || ArrayBuffer.isView(elements) ? (elements as SetElement[]) : [...elements];
  (kernel ??= new MinimaKernel()).lower(values, seed, listed, isFresh);
}

/** A minimum's own lowest bit follows its element's, which would tie the functions together: so scramble it first. */
export function parityOf(minimum: number): number {
  return mix32(minimum) & 1;
}
