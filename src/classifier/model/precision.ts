// A model's weights from floats into bytes, and back.
import { Ranker } from '../../retrieval/ranking/ranker.js';
import { packTables } from '../../retrieval/tables/gradual-signing.js';
import { createCoreWorkspace, type CoreWorkspace } from '../../runtime/core-workspace.js';
import { InputError } from '../../runtime/errors.js';
import { Int8Matrix } from '../../weights/int8-matrix.js';
import { Matrix } from '../../weights/matrix.js';
import { Links } from '../links/links.js';
import { isQuantized, type Model, type PlainModel } from './model.js';
import { packBranch } from './stored-branch.js';

export const WEIGHT_BITS = [8, 32] as const;
export type WeightBits = (typeof WEIGHT_BITS)[number];

/** From here on, float weights make a file of hundreds of megabytes that takes a second to load. */
const LABELS_FOR_8_BITS = 250_000;

export const usualWeightBits = (labels: number): WeightBits => (labels >= LABELS_FOR_8_BITS ? 8 : 32);

/** An empty workspace like the model's, and a copy of the links in it. */
function newHome(model: Model): Pick<Model, 'workspace' | 'links'> {
  const workspace = createCoreWorkspace({ threads: model.workspace.threads, simd: model.workspace.simd });
  return { workspace, links: model.links && new Links({ ...model, workspace }, model.links.table) };
}

function in8Bits(model: Model<Matrix>, workspace: CoreWorkspace): Model<Int8Matrix> {
  const output = Int8Matrix.from(workspace, model.output);
  const ranker = new Ranker(workspace, output, model.retrieval.plan, model.retrieval.frame);
  const packedTables = ranker.index && packTables(ranker.index);
  ranker.free();
  return { ...model, input: Int8Matrix.from(workspace, model.input), output, packedTables };
}

/** A model that has just been trained or merged, as it is kept. It can still be trained further. `model` is used up. */
export function withWeightBits(model: Model<Matrix>, bits = usualWeightBits(model.output.count)): PlainModel {
  if (bits === 32) return model;
  const rounded = in8Bits(model, model.workspace);
  for (const matrix of [model.input, model.output]) matrix.free();
  return rounded;
}

/** A copy in 8 bits that only answers. */
export function quantizeModel(model: Model<Matrix>): Model<Int8Matrix> {
  const home = newHome(model);
  const branch = model.branch && packBranch(model.branch, 8);
  return {
    ...in8Bits(model, home.workspace),
    ...home,
    branch,
    accumulators: undefined,
    start: undefined,
    memory: undefined,
  };
}

/**
 * The model itself or, if it keeps its weights in 8 bits, a copy with floats.
 * @param purpose - what a quantised model cannot be, such as "trained further"
 */
export function floatModel(model: Model, purpose: string): Model<Matrix> {
  if (isQuantized(model))
    throw new InputError(`a quantised model cannot be ${purpose}: use the float model that it came from`);
  if (model.output instanceof Matrix) return model as Model<Matrix>;
  const home = newHome(model);
  const { input, output } = model as Model<Int8Matrix>;
  const floats = { input: expanded(input, home.workspace), output: expanded(output, home.workspace) };
  return { ...(model as Model<Int8Matrix>), ...home, ...floats, packedTables: undefined };
}

function expanded({ count, width, stride, weights, scales, biases }: Int8Matrix, workspace: CoreWorkspace): Matrix {
  const matrix = new Matrix(workspace, count, width, biases.length > 0);
  const [floats, bytes, factors] = [matrix.weights.view, weights.view, scales.view];
  for (let id = 0, at = 0; id < count; id++)
    for (const end = at + stride; at < end; at++) floats[at] = factors[id] * bytes[at];
  matrix.biases.view.set(biases.view);
  return matrix;
}
