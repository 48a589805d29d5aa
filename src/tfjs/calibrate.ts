import { finish } from '../runtime/steps.js';
import { ExactSearch } from '../retrieval/exact-search.js';
import { scanPlan } from '../retrieval/untuned.js';
import { sumOfSquares } from '../weights/input-centring.js';
import { Matrix } from '../weights/matrix.js';
import { NeuronSignatures, SIGNATURE_BITS } from '../retrieval/neuron-signatures.js';
import { Ranker, type RetrievalPlan } from '../retrieval/ranker.js';
import { tuneRetrieval, type SampleQueries } from '../retrieval/tuning.js';
import { SparseBatch } from '../weights/sparse-batch.js';
import { createCoreWorkspace } from '../runtime/core-workspace.js';
import { kernelMirror, pad } from './matrix-mirrors.js';

export interface CalibrationGoal {
  /** How many of the strongest neurons matter. Absent for a rectified layer, where that follows from the samples. */
  top?: number;
  recall: number;
  /** Hashes with this many neurons, whether or not it pays. */
  active?: number;
  seed: number;
}

export interface Calibration {
  plan: RetrievalPlan;
  frame: Float32Array;
  /** On the samples that were held out of the tuning. */
  recall: number;
}

const HELD_OUT = 0.2;
/** A rectified layer keeps the neurons that hold this share of its squared output. */
const KEPT_ENERGY = 0.99;

function neuronsThatMatter(matrix: Matrix, { vectors, rows }: SampleQueries): number {
  const scores = matrix.workspace.heap.allocate(Float32Array, matrix.count), tried = Math.min(rows, 64);
  let sum = 0;
  for (let row = 0; row < tried; row++) {
    matrix.scoreAll(vectors + 4 * row * matrix.stride, 1, scores.pointer);
    const outputs = scores.view.filter((score) => score > 0).sort();
    for (let left = KEPT_ENERGY * sumOfSquares(outputs), at = outputs.length - 1; left > 0 && at >= 0; sum++) left -= outputs[at--] ** 2;
  }
  return Math.max(1, Math.ceil(sum / tried));
}

function forcedScan(matrix: Matrix, { vectors, rows }: SampleQueries, seed: number): Omit<Calibration, 'recall'> {
  const signatures = new NeuronSignatures(matrix.workspace, 0, matrix.width, SIGNATURE_BITS, seed);
  signatures.centre(matrix, vectors, rows);
  return { plan: scanPlan(1, seed), frame: signatures.frame.view.slice() };
}

function recallOf(matrix: Matrix, { plan, frame }: Omit<Calibration, 'recall'>, { vectors, rows }: SampleQueries, top: number): number {
  const { workspace } = matrix, found = new SparseBatch(workspace.heap);
  found.resetEvenly(rows, plan.shortlist);
  new Ranker(workspace, matrix, plan, frame).index?.retrieve(vectors, found, plan.shortlist);
  const truth = new ExactSearch(workspace, matrix).strongest(vectors, rows, top);
  let hits = 0;
  for (let row = 0; row < rows; row++) {
    const ids = new Set(found.idsOf(row));
    hits += truth.idsOf(row).filter((id) => ids.has(id)).length;
  }
  return hits / truth.entries;
}

/** Tunes retrieval for a dense layer's weights on its inputs. Undefined where hashing would not pay. */
export function calibrate(
  kernel: Float32Array, bias: Float32Array | undefined, units: number, inputs: Float32Array, goal: CalibrationGoal,
): Calibration | undefined {
  const matrix = new Matrix(createCoreWorkspace(), units, kernel.length / units, true), rows = inputs.length / matrix.width;
  kernelMirror(matrix).write(kernel);
  if (bias) matrix.biases.view.set(bias);
  const vectors = matrix.workspace.heap.allocate(Float32Array, rows * matrix.stride);
  pad(matrix, inputs, vectors.pointer);
  const heldOut = Math.ceil(HELD_OUT * rows), tuning = { vectors: vectors.pointer, rows: rows - heldOut };
  const top = Math.min(units, goal.top ?? neuronsThatMatter(matrix, tuning));
  const { plan, frame } = goal.active === undefined
    ? finish(tuneRetrieval(matrix, tuning, { recall: goal.recall, top, seed: goal.seed }))
    : forcedScan(matrix, tuning, goal.seed);
  if (!plan || !frame) return undefined;
  const tuned = { plan: { ...plan, shortlist: goal.active ?? plan.shortlist }, frame };
  if (tuned.plan.shortlist >= units) return undefined;
  return { ...tuned, recall: recallOf(matrix, tuned, { vectors: vectors.at(tuning.rows * matrix.stride), rows: heldOut }, top) };
}
