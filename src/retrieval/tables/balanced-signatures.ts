import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import type { Block } from '../../runtime/heap.js';
import { Matrix, type ReadableMatrix } from '../../weights/matrix.js';
import { scale } from './algebra.js';
import { NeuronSignatures } from './neuron-signatures.js';

/** As many vectors as stay in the cache while the planes pass over them. */
const VECTORS_AT_ONCE = 64;
/** An estimate is raised by this many of its standard errors, as a long neuron's may be far too low. */
const OPTIMISM = 1.5;

/** The floats at the start of the planes that serve queries. */
export const queryPlaneFloats = (bits: number, stride: number): number => (2 + bits) * stride;

/**
 * Signatures whose planes were fitted to a trained layer and its inputs. A query keeps its projections as numbers,
 * and only the neurons are cut to signs. `planes`, from `balance`, holds rows of the stride: the mean query, the mean
 * neuron, `bits` planes for queries, and as many for neurons. Only signing neurons needs those last.
 */
export class BalancedSignatures extends NeuronSignatures {
  private readonly queryPlanes: Matrix;
  private readonly queryLookups: Block<Uint8Array>;
  private readonly recordBlocks: Block<Uint8Array>;

  constructor(
    workspace: CoreWorkspace,
    count: number,
    width: number,
    bits: number,
    private readonly planes: Float32Array,
  ) {
    super(workspace, count, width, bits, 0);
    const { stride } = this.simHash;
    this.frame.view.set(planes.subarray(0, stride));
    this.frame.view.set(planes.subarray(stride, 2 * stride), 2 * stride);
    this.queryPlanes = this.loadPlanes(2, this.frame.pointer);
    this.queryLookups = workspace.heap.allocate(Uint8Array);
    this.recordBlocks = workspace.heap.allocate(Uint8Array);
  }

  override get rotationWidth(): number {
    return this.simHash.bits;
  }

  override get lookups(): number {
    return this.queryLookups.pointer;
  }

  override blocks(): number {
    const {
      recordBlocks,
      count,
      simHash: { bits, recordBytes },
    } = this;
    if (recordBlocks.length === 0) {
      const blocks = Math.ceil(count / 16);
      recordBlocks.reserve(16 * blocks * recordBytes);
      this.workspace.run('blockRecords', blocks, 256, this.records.pointer, bits, count, recordBlocks.pointer);
    }
    return recordBlocks.pointer;
  }

  override copyFrame(): Float32Array {
    return this.planes.slice();
  }

  override signAll(matrix: ReadableMatrix): void {
    const {
      workspace,
      count,
      records,
      simHash: { bits, stride, recordBytes },
    } = this;
    const neuronPlanes = this.loadPlanes(2 + bits, this.frame.at(2 * stride));
    for (let first = 0; first < count; first += VECTORS_AT_ONCE) {
      const rows = Math.min(VECTORS_AT_ONCE, count - first);
      this.projections.reserve(rows * bits);
      neuronPlanes.scoreAll(matrix.floatRows(first, rows), rows, this.projections.pointer);
      workspace.run('signProjections', rows, rows, this.projections.pointer, bits, records.at(first * recordBytes));
    }
    const offsets = workspace.heap.allocate(Float32Array, count);
    matrix.scoreAll(this.frame.pointer, 1, offsets.pointer);
    offsets.view.forEach((offset, id) => {
      workspace.heap.f32[records.at((id + 1) * recordBytes - 4) / 4] = offset;
    });
    for (const part of [offsets, neuronPlanes, this.recordBlocks]) part.free();
  }

  /** Signatures of the first `bits` of these, which must be signed. Longer planes make up for the ones left out. */
  shortened(bits: number): BalancedSignatures {
    const {
      workspace,
      count,
      planes,
      simHash: { stride, bits: allBits, recordBytes },
    } = this;
    const fewer = new Float32Array(2 * (bits + 1) * stride);
    fewer.set(planes.subarray(0, (2 + bits) * stride));
    fewer.set(planes.subarray((2 + allBits) * stride, (2 + allBits + bits) * stride), (2 + bits) * stride);
    scale(fewer.subarray(2 * stride), Math.sqrt(allBits / bits));
    const shorter = new BalancedSignatures(workspace, count, stride, bits, fewer);
    for (let id = 0; id < count; id++) {
      const [from, to] = [this.records.at(id * recordBytes), shorter.records.at(id * (bits / 8 + 8))];
      workspace.heap.u8.copyWithin(to, from, from + bits / 8);
      workspace.heap.u8.copyWithin(to + bits / 8, from + allBits / 8, from + recordBytes);
    }
    return shorter;
  }

  override signQueries(vectors: number, rows: number): void {
    const {
      workspace,
      queries,
      projections,
      queryLookups,
      simHash: { bits, stride, recordBytes },
    } = this;
    queries.reserve(rows * recordBytes);
    projections.reserve(rows * bits);
    queryLookups.reserve(rows * (4 * bits + 16));
    for (let first = 0; first < rows; first += VECTORS_AT_ONCE) {
      this.queryPlanes.scoreAll(
        vectors + 4 * first * stride,
        Math.min(VECTORS_AT_ONCE, rows - first),
        projections.at(first * bits),
      );
    }
    workspace.run('signProjections', rows, 256, projections.pointer, bits, queries.pointer);
    const standardError = Math.sqrt((Math.PI / 2 - 1) / bits);
    workspace.run('queryLookups', rows, 64, projections.pointer, bits, OPTIMISM * standardError, queryLookups.pointer);
  }

  override free(): void {
    super.free();
    for (const part of [this.queryPlanes, this.queryLookups, this.recordBlocks]) part.free();
  }

  /** The planes from row `first` on, with biases that make them pass through the vector at `centre`. */
  private loadPlanes(first: number, centre: number): Matrix {
    const { bits, stride } = this.simHash;
    const planes = new Matrix(this.workspace, bits, stride, true);
    planes.weights.view.set(this.planes.subarray(first * stride, (first + bits) * stride));
    planes.scoreAll(centre, 1, this.projections.reserve(bits).pointer);
    planes.biases.view.set(this.projections.view.subarray(0, bits).map((product) => -product));
    return planes;
  }
}
