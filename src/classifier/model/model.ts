import type { Calibration } from './calibration.js';
import type { PackedTables } from '../../retrieval/tables/gradual-signing.js';
import type { Int8Matrix } from '../../weights/int8-matrix.js';
import type { Links } from '../links/links.js';
import type { Matrix } from '../../weights/matrix.js';
import { PackedMatrix } from '../../weights/packed-matrix.js';
import type { PackedRetrieval } from '../../retrieval/ranking/packed-ranker.js';
import type { Contents } from '../../runtime/container.js';
import type { TunedRetrieval } from '../../retrieval/ranking/tuning.js';
import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import type { Reading } from '../../data/reading.js';
import type { FeatureEncoder } from '../features/feature-encoder.js';
import type { LabelNames, Names } from './label-names.js';
import type { Rescoring } from './rescoring.js';
import type { RowMemory } from './row-memory.js';
import type { StoredBranch } from './stored-branch.js';

/** How a model was trained. */
export interface TrainingSummary {
  /** With those of any model that it started from. */
  rows: number;
  epochs: number;
  /** `dense` for the full softmax. */
  sampler: string;
  /** The mean output neurons that a row computed. */
  activeNeurons: number;
  dropout: number;
  seed: number;
  /** How the training file was read. Absent where the rows came from code. */
  reading?: Reading;
}

/** Of the model that this one's training started from. That model's features and labels are this one's first. */
export interface Lineage {
  fingerprint: string;
  rows: number;
  labelCounts: Float32Array;
  inputAccumulators: Float32Array;
  outputAccumulators: Float32Array;
  /** Empty if it had no links. */
  linkTotals: Float32Array;
}

/** What a packed model keeps of its file. */
export interface Packed {
  settings: object;
  arrays(): Contents['arrays'];
  retrieval?: PackedRetrieval;
}

/** All that a classifier is. The matrices and links live in the workspace. */
export interface Model<Weights extends Matrix | Int8Matrix | PackedMatrix = Matrix | Int8Matrix | PackedMatrix> {
  workspace: CoreWorkspace;
  encoder: FeatureEncoder;
  labels: Weights extends PackedMatrix ? Names : LabelNames;
  /** The training rows of each label. */
  labelCounts: Float32Array;
  input: Weights;
  /** Hidden layers, whose output is added to the sum of the input's rows. */
  branch?: StoredBranch;
  /** With the calibration's scale and frequency weight worked in: see `foldScoring`. */
  output: Weights;
  /** The optimiser's state, for further training. A quantised model has none. */
  accumulators?: { input: Float32Array; output: Float32Array };
  calibration: Calibration;
  links?: Links;
  retrieval: TunedRetrieval;
  rescoring?: Rescoring;
  /** Only in an int8 model. */
  packedTables?: PackedTables;
  packed?: Packed;
  training: TrainingSummary;
  /** For training on safely. A quantised model has none. */
  memory?: RowMemory;
  /** For merging. Absent in a model that was trained from nothing, or quantised. */
  start?: Lineage;
}

export type PlainModel = Model<Matrix | Int8Matrix>;

/** Whether it only answers. A large model has 8-bit weights too, but keeps what it takes to train further. */
export function isQuantized(model: Model): boolean {
  return model.accumulators === undefined;
}

export function precisionOf({ input, output }: Model): { vectors: Record<number, number>; outputBits: number } {
  const outputBits = output instanceof PackedMatrix ? output.bits : 8 * output.weights.view.BYTES_PER_ELEMENT;
  const vectors: Record<number, number> = {};
  for (const [rows, bits] of input instanceof PackedMatrix ? input.shape.runs : [[input.count, outputBits]]) {
    if (bits > 0) vectors[bits] = (vectors[bits] ?? 0) + rows;
  }
  return { vectors, outputBits };
}
