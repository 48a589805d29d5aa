// A model's hidden layers as plain arrays, which go with it from one workspace to another.
import { Branch, type BranchLayer, stagesOf } from '../../layers/branch.js';
import { compactPlan } from '../../layers/forward/compact-plan.js';
import { DensePass } from '../../layers/forward/dense-pass.js';
import { GatheringPass } from '../../layers/forward/gathering-pass.js';
import { HashedPass } from '../../layers/forward/hashed-pass.js';
import type { Pass } from '../../layers/forward/pass.js';
import { matrixFor, shapeOf } from '../../layers/forward/stage.js';
import { type CoreWorkspace, strideOf } from '../../runtime/core-workspace.js';
import type { Matrix } from '../../weights/matrix.js';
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

/** Packed weights become floats again: hashing needs those. */
function fillMatrix(matrix: Matrix, { weights, scales, biases }: StageArrays, bits?: PackedBits): void {
  const { count, width, stride } = matrix;
  const floats = matrix.weights.view;
  matrix.biases.view.set(biases);
  if (!bits) return floats.set(weights);
  const most = (1 << bits) - 1;
  for (let row = 0; row < count; row++) {
    for (let at = row * stride, end = at + width; at < end; at++) {
      const code = (weights[Math.floor((at * bits) / 8)] >> ((at * bits) % 8)) & most;
      floats[at] = ((code - most / 2) * scales[row]) / (most + 1);
    }
  }
}

/** Copies stored layers into ones that train. */
export function fillBranch({ layers }: Branch, { bits, stages }: StoredBranch): void {
  layers.forEach((layer, index) => {
    fillMatrix(layer.matrix, stages[index], bits);
    for (const [name, view] of Object.entries(layer.state())) view.set(stages[index][name] ?? []);
    layer.invalidate();
  });
}

/** A branch that only answers. */
export function openBranch(
  workspace: CoreWorkspace,
  { width, layers, seed, bits, stages }: StoredBranch,
): Branch<Pass> {
  const passes = stagesOf(width, layers, seed).map((stage, index) => {
    const matrix = matrixFor(workspace, stage);
    fillMatrix(matrix, stages[index], bits);
    if (stage.kind === 'dense') return new DensePass(matrix, stage.activation);
    if (stage.kind === 'gathering') return new GatheringPass(matrix, stage.activation);
    const plan = compactPlan(stage.units, stage.inputs, stage.active, stage.seed);
    return new HashedPass(matrix, plan, stages[index].frame as Float32Array);
  });
  return new Branch(width, layers, seed, passes);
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
