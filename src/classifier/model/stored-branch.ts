// A model's hidden layers as plain arrays, which go with it from one workspace to another.
import { Branch, type BranchLayer, shapeOf, stagesOf } from '../../layers/branch.js';
import { type CoreWorkspace, strideOf } from '../../runtime/core-workspace.js';
import { packRow } from '../../weights/pack-row.js';
import type { PackedBits } from '../../weights/packed-matrix.js';

export const MOST_LAYERS = 8;
export const MOST_UNITS = 2 ** 20;

/** By name: `weights` and `biases`, `scales` where the weights are packed, and the layer's own state. */
export type StageArrays = Record<string, Float32Array | Uint8Array>;

export interface StoredBranch {
  width: number;
  layers: readonly BranchLayer[];
  seed: number;
  /** Absent for floats. */
  bits?: PackedBits;
  stages: StageArrays[];
}

export function storeBranch({ width, shape, seed, layers }: Branch): StoredBranch {
  const stages = layers.map((layer) => {
    const views = { weights: layer.matrix.weights.view, biases: layer.matrix.biases.view, ...layer.state() };
    return Object.fromEntries(Object.entries(views).map(([name, view]) => [name, view.slice()]));
  });
  return { width, layers: shape, seed, stages };
}

function unpack(codes: Uint8Array, scales: Float32Array, bits: PackedBits, width: number, weights: Float32Array): void {
  const stride = strideOf(width),
    most = (1 << bits) - 1;
  for (let row = 0; row < scales.length; row++) {
    for (let at = row * stride, end = at + width; at < end; at++) {
      const code = (codes[Math.floor((at * bits) / 8)] >> ((at * bits) % 8)) & most;
      weights[at] = ((code - most / 2) * scales[row]) / (most + 1);
    }
  }
}

/** Packed weights become floats again: hashing needs those. */
export function fillBranch(branch: Branch, { bits, stages }: StoredBranch): Branch {
  branch.layers.forEach((layer, index) => {
    const { matrix } = layer,
      { weights, scales, biases, ...state } = stages[index];
    if (bits) unpack(weights as Uint8Array, scales as Float32Array, bits, matrix.width, matrix.weights.view);
    else matrix.weights.view.set(weights);
    matrix.biases.view.set(biases);
    for (const [name, view] of Object.entries(layer.state())) view.set(state[name] ?? []);
    layer.invalidate();
  });
  return branch;
}

export function openBranch(workspace: CoreWorkspace, stored: StoredBranch): Branch {
  return fillBranch(new Branch(workspace, stored.width, stored.layers, stored.seed), stored);
}

/** A copy with so many bits a weight, and without the optimiser's state. */
export function packBranch(branch: StoredBranch, bits: PackedBits): StoredBranch {
  const stages = stagesOf(branch.width, branch.layers).map((stage, index) => {
    const { weights: floats, accumulators, ...rest } = branch.stages[index],
      [rows, width] = shapeOf(stage),
      stride = strideOf(width);
    const weights = new Uint8Array((floats.length * bits) / 8);
    const scales = new Float32Array(rows).map((_, row) =>
      packRow(
        floats.subarray(row * stride, row * stride + width) as Float32Array,
        bits,
        weights,
        (row * stride * bits) / 8,
      ),
    );
    return { ...rest, weights, scales };
  });
  return { ...branch, bits, stages };
}
