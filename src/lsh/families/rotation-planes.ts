import { createCoreWorkspace, type CoreWorkspace } from '../../runtime/core-workspace.js';
import type { Block } from '../../runtime/heap.js';
import { RotationSimHash } from '../rotation-simhash.js';

/** Once a memory holds this much, later planes go in a new one, so that it can be collected with its users. */
const FULL_BYTES = 16 * 2 ** 20;
let cache: { workspace: CoreWorkspace; planes: Map<string, RotationPlanes> } | undefined;

/** The layers' SimHash, for one vector at a time. Many users share the planes, so read each result at once. */
export class RotationPlanes {
  private readonly simHash: RotationSimHash;
  private readonly blocks: { input: Block<Float32Array>; record: Block<Uint32Array>; projections: Block<Float32Array> };

  /** @param bits - a multiple of 32. */
  static of(dimensions: number, bits: number, seed: number): RotationPlanes {
    cache ??= { workspace: createCoreWorkspace(), planes: new Map() };
    const key = `${dimensions} ${bits} ${seed}`;
    const planes = cache.planes.get(key) ?? new RotationPlanes(cache.workspace, dimensions, bits, seed);
    cache.planes.set(key, planes);
    if (cache.workspace.heap.bytesInUse >= FULL_BYTES) cache = undefined;
    return planes;
  }

  private constructor(workspace: CoreWorkspace, dimensions: number, bits: number, seed: number) {
    this.simHash = new RotationSimHash(workspace, dimensions, bits, seed);
    this.blocks = {
      input: workspace.heap.allocate(Float32Array, this.simHash.stride),
      record: workspace.heap.allocate(Uint32Array, this.simHash.recordBytes / 4),
      projections: workspace.heap.allocate(Float32Array, bits),
    };
  }

  /** Write the vector here, then call `sign`. */
  get input(): Float32Array {
    return this.blocks.input.view;
  }

  /** The packed signs (1 for negative), then the vector's norm and a spare word. */
  get record(): Uint32Array {
    return this.blocks.record.view;
  }

  get projections(): Float32Array {
    return this.blocks.projections.view;
  }

  /** The cosine that each Hamming distance stands for. */
  get cosines(): Float32Array {
    return this.simHash.cosines.view;
  }

  sign(): void {
    const { input, record, projections } = this.blocks;
    this.simHash.sign(input.pointer, 1, record.pointer, undefined, 0, projections.pointer);
  }
}
