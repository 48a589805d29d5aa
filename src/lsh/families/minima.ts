import { lshKernels } from '../../kernels/lsh/index.js';
import { mix32 } from '../../runtime/random.js';
import { Workspace } from '../../runtime/workspace.js';
import { ElementHasher, ELEMENTS_AT_ONCE } from '../hashing/element-hasher.js';
import { checkSet, type SetElement } from '../items.js';
import { drawCoefficients } from './min-hash-functions.js';

/** What every MinHash value of the empty set is. */
export const NO_MINIMUM = 0xffffffff;

const VALUES_IN_GROUP = 4096;

function listed(set: Iterable<SetElement>): readonly SetElement[] {
  if (Array.isArray(set)) return set;
  checkSet(set);
  return ArrayBuffer.isView(set) ? (set as unknown as SetElement[]) : [...set];
}

/** Runs the functions of min-hash-functions.ts with SIMD. */
class MinimaKernel {
  private readonly workspace = new Workspace(lshKernels, { frugal: true });
  private readonly elements = new ElementHasher(this.workspace);
  private readonly factors = this.workspace.heap.allocate(Uint32Array);
  private readonly offsets = this.workspace.heap.allocate(Uint32Array);
  private readonly minima = this.workspace.heap.allocate(Uint32Array);
  private readonly group = this.workspace.heap.allocate(Uint32Array);
  private seed = -1;
  private drawn = 0;
  /** As many of `minima` as were asked for last. */
  private asked = this.minima.view;

  lower(values: Uint32Array, seed: number, set: readonly SetElement[], isFresh: boolean): void {
    const padded = this.draw(values.length, seed);
    if (this.asked.length !== values.length) this.asked = this.minima.view.subarray(0, values.length);
    if (isFresh) this.asked.fill(NO_MINIMUM);
    else this.asked.set(values);
    this.lowerAt(this.minima.pointer, padded, seed, set);
    values.set(this.asked);
  }

  /** Minima stay in the kernel's memory until a group of sets is done, which saves a fill and two copies for each. */
  signAll(sets: readonly (readonly SetElement[])[], seed: number, hashes: number, all: Uint32Array): void {
    const padded = this.draw(hashes, seed);
    const groupSize = Math.ceil(VALUES_IN_GROUP / hashes);
    const group = this.group.reserve(groupSize * hashes + padded);
    // That may have moved the memory.
    this.asked = this.minima.view;
    for (let first = 0; first < sets.length; first += groupSize) {
      const count = Math.min(groupSize, sets.length - first);
      group.view.fill(NO_MINIMUM);
      for (let at = 0; at < count; at++) {
        this.lowerAt(group.at(at * hashes), padded, seed, sets[first + at]);
        // The padding ran into the next set's place.
        if (padded > hashes) group.view.fill(NO_MINIMUM, (at + 1) * hashes, at * hashes + padded);
      }
      all.set(group.view.subarray(0, count * hashes), first * hashes);
    }
  }

  private lowerAt(minima: number, padded: number, seed: number, set: readonly SetElement[]): void {
    const { elements, factors, offsets } = this;
    for (let start = 0; start < set.length; start += ELEMENTS_AT_ONCE) {
      const count = Math.min(ELEMENTS_AT_ONCE, set.length - start);
      elements.hash(set, start, count, seed);
      this.workspace.kernels.lowerMinima(
        elements.hashes.pointer,
        count,
        factors.pointer,
        offsets.pointer,
        padded,
        minima,
      );
    }
  }

  /** Returns the number of functions, rounded up to what the kernel takes at once. */
  private draw(hashes: number, seed: number): number {
    const count = Math.ceil(hashes / 16) * 16;
    if (seed === this.seed && count <= this.drawn) return count;
    for (const block of [this.factors, this.offsets, this.minima]) block.reserve(count);
    drawCoefficients(seed, this.factors.view, this.offsets.view);
    this.seed = seed;
    this.drawn = count;
    this.asked = this.minima.view;
    return count;
  }
}

// One for the whole process, since a WASM memory for each sketch would cost too much.
let kernel: MinimaKernel | undefined;

/**
 * Lowers each of `values` to the least that its function gives any of the elements. A bad element changes nothing.
 * @param isFresh - disregards what `values` held.
 */
export function lowerMinima(values: Uint32Array, seed: number, elements: Iterable<SetElement>, isFresh = false): void {
  (kernel ??= new MinimaKernel()).lower(values, seed, listed(elements), isFresh);
}

export function signSets(sets: readonly Iterable<SetElement>[], seed: number, hashes: number, all: Uint32Array): void {
  (kernel ??= new MinimaKernel()).signAll(sets.map(listed), seed, hashes, all);
}

/** A minimum's own lowest bit follows its element's, which would tie the functions together: so scramble it first. */
export function parityOf(minimum: number): number {
  return mix32(minimum) & 1;
}
