import { lshKernels } from '../../kernels/lsh/index.js';
import { strideOf } from '../../runtime/core-workspace.js';
import type { ArrayType, Block, NumberArray } from '../../runtime/heap.js';
import { Workspace } from '../../runtime/workspace.js';
import { RotationPlanes } from '../families/rotation-planes.js';

/** With a norm and an offset, these fill one cache line. */
export const SIGNATURE_BITS = 448;
const RECORD_WORDS = 16;
const OFFSET_WORD = 15;
const PREFIX_WORDS = 4;

/**
 * Unit vectors in WASM memory, each with a signature from which its dot product with a query can be estimated.
 * Signatures are of vectors less their centre m, since real embeddings crowd to one side of the sphere:
 * q·x = (q − m)·(x − m) + m·x + a term that is the same for every x.
 */
export class VectorStore {
  count = 0;
  readonly centre: Float32Array;
  readonly planes: RotationPlanes;
  private readonly stride: number;
  private readonly workspace = new Workspace(lshKernels, { frugal: true });
  private readonly heap = this.workspace.heap;
  private vectors = this.heap.allocate(Float32Array);
  private records = this.heap.allocate(Uint32Array);
  /** Each signature's first 128 bits again, packed so that reading them all is quick. */
  private prefixes = this.heap.allocate(Uint32Array);
  private readonly histogram = this.heap.allocate(Uint32Array, 32 * PREFIX_WORDS + 1);
  /** Slots that no search may return. */
  private hidden = new Set<number>();
  private readonly query: Block<Float32Array>;
  private readonly queryRecord = this.heap.allocate(Uint32Array, RECORD_WORDS);
  private readonly cosines: Block<Float32Array>;
  private readonly candidates = this.heap.allocate(Uint32Array);
  private readonly scores = this.heap.allocate(Float32Array);
  private readonly bestSlots = this.heap.allocate(Uint32Array);
  private readonly bestScores = this.heap.allocate(Float32Array);

  constructor(
    private readonly dimensions: number,
    seed: number,
  ) {
    this.stride = strideOf(dimensions);
    this.centre = new Float32Array(dimensions);
    this.planes = RotationPlanes.of(dimensions, SIGNATURE_BITS, seed);
    this.query = this.heap.allocate(Float32Array, this.stride);
    this.cosines = this.heap.copyOf(this.planes.cosines);
  }

  /** A view, good until the store next changes. */
  vector(slot: number): Float32Array {
    return this.vectors.view.subarray(slot * this.stride, slot * this.stride + this.dimensions);
  }

  /** 16 bits of a slot's signature. */
  signaturePart(slot: number, part: number): number {
    return (this.records.view[slot * RECORD_WORDS + (part >> 1)] >>> (16 * (part & 1))) & 0xffff;
  }

  reserve(capacity: number): void {
    if (capacity * RECORD_WORDS <= this.records.length) return;
    const grown = <Items extends NumberArray>(
      block: Block<Items>,
      type: ArrayType<Items>,
      width: number,
    ): Block<Items> => {
      const roomy = this.heap.allocate(type, capacity * width);
      roomy.view.set(block.view.subarray(0, this.count * width));
      block.free();
      return roomy;
    };
    this.vectors = grown(this.vectors, Float32Array, this.stride);
    this.records = grown(this.records, Uint32Array, RECORD_WORDS);
    this.prefixes = grown(this.prefixes, Uint32Array, PREFIX_WORDS);
  }

  /** Adds a unit vector, or a zero vector that is never found. It has no signature until `sign`. */
  append(vector: Float32Array): void {
    if (this.count * RECORD_WORDS === this.records.length) this.reserve(Math.ceil(1.5 * this.count) + 16);
    if (vector.every((value) => value === 0)) this.hidden.add(this.count);
    this.vectors.view.set(vector, this.count++ * this.stride);
  }

  hide(slot: number): void {
    this.hidden.add(slot);
    this.heap.f32[this.records.at(slot * RECORD_WORDS + OFFSET_WORD) / 4] = -Infinity;
  }

  /** Keeps only these slots, which ascend, and numbers them from 0. They then need signing again. */
  retain(slots: readonly number[]): void {
    const { stride } = this;
    slots.forEach((old, slot) => this.vectors.view.copyWithin(slot * stride, old * stride, (old + 1) * stride));
    this.hidden = new Set([...slots.keys()].filter((slot) => this.hidden.has(slots[slot])));
    this.count = slots.length;
  }

  /** Moves the centre to the mean of a sample of the vectors. They then need signing again. */
  recentre(): void {
    const step = Math.ceil(this.count / 4096);
    const share = 1 / Math.ceil(this.count / step);
    this.centre.fill(0);
    for (let slot = 0; slot < this.count; slot += step)
      this.vector(slot).forEach((value, at) => (this.centre[at] += share * value));
  }

  sign(slot: number): void {
    const offset = this.signCentred(this.vector(slot));
    this.records.view.set(this.planes.record, slot * RECORD_WORDS);
    this.prefixes.view.set(this.planes.record.subarray(0, PREFIX_WORDS), slot * PREFIX_WORDS);
    this.heap.f32[this.records.at(slot * RECORD_WORDS + OFFSET_WORD) / 4] = this.hidden.has(slot) ? -Infinity : offset;
  }

  /** Sets the unit vector that the searches are for. `planes` then holds its signature and projections. */
  setQuery(query: Float32Array): void {
    this.query.view.set(query);
    this.signCentred(query);
    this.queryRecord.view.set(this.planes.record);
  }

  /** Room to list every slot for `shortlist`, and one more. */
  candidateList(): Uint32Array {
    return this.candidates.reserve(this.count + 1).view;
  }

  /** Lists as candidates about `wanted` slots whose signature prefixes are nearest the query's. Returns how many. */
  listNearPrefixes(wanted: number): number {
    const { count } = this;
    // An odd step, so that data with an even period is sampled fairly.
    return this.workspace.kernels.listNearPrefixes(
      this.prefixes.pointer,
      count,
      this.queryRecord.pointer,
      Math.min(wanted, 2 * count),
      (count >> 11) | 1,
      this.histogram.pointer,
      this.candidates.reserve(count + 1).pointer,
    );
  }

  /** The `keep` slots with the highest estimated dot products, among the first `count` of the candidate list. */
  shortlist(keep: number, count: number): number[] {
    const ids = this.candidates.pointer;
    this.scores.reserve(count);
    this.workspace.kernels.estimateDots(
      ids,
      count,
      this.records.pointer,
      this.queryRecord.pointer,
      this.cosines.pointer,
      this.scores.pointer,
    );
    return this.best(ids, count, keep);
  }

  /** The `keep` slots with the largest dot products: among these, or among all. */
  scan(keep: number, slots?: readonly number[]): number[] {
    const count = slots?.length ?? this.count;
    if (slots) this.candidateList().set(slots);
    const ids = slots ? this.candidates.pointer : 0;
    this.scores.reserve(count);
    this.workspace.kernels.dotRows(
      ids,
      count,
      this.vectors.pointer,
      this.stride,
      this.query.pointer,
      this.scores.pointer,
    );
    if (!slots) for (const slot of this.hidden) this.scores.view[slot] = -Infinity;
    return this.best(ids, count, keep);
  }

  private best(ids: number, count: number, most: number): number[] {
    const keep = Math.min(most, count);
    if (keep === 0) return [];
    this.workspace.kernels.keepBest(
      ids,
      count,
      this.scores.pointer,
      keep,
      this.bestSlots.reserve(keep).pointer,
      this.bestScores.reserve(keep).pointer,
    );
    const [slots, scores] = [this.bestSlots.view, this.bestScores.view];
    const best: number[] = [];
    for (let place = 0; place < keep; place++) if (scores[place] > -Infinity) best.push(slots[place]);
    return best;
  }

  /** Signs vector − centre, and returns vector · centre. */
  private signCentred(vector: Float32Array): number {
    const {
      centre,
      planes: { input },
    } = this;
    let offset = 0;
    for (let at = 0; at < centre.length; at++) {
      input[at] = vector[at] - centre[at];
      offset += vector[at] * centre[at];
    }
    this.planes.sign();
    return offset;
  }
}
