import { HeldOutRecall, type MeasuredRecall } from '../retrieval/pretrained/held-out-recall.js';
import { NO_GAIN, tuneLayer } from '../retrieval/pretrained/layer-tuning.js';
import { matrixOf, type LayerWeights } from '../retrieval/pretrained/layer-weights.js';
import { NeuronSignatures, SIGNATURE_BITS } from '../retrieval/tables/neuron-signatures.js';
import type { RetrievalPlan } from '../retrieval/ranking/plan.js';
import { splitSamples } from '../retrieval/pretrained/sample-parts.js';
import type { SampleQueries } from '../retrieval/ranking/sample-queries.js';
import { createCoreWorkspace } from '../runtime/core-workspace.js';
import { sumOfSquares } from '../weights/input-centring.js';
import type { Matrix } from '../weights/matrix.js';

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
  /** Centres and scales, for a plan that is not balanced and for further training. */
  frame: Float32Array;
  /** For a balanced plan. */
  planes?: Float32Array;
  measured: MeasuredRecall;
}

/** A rectified layer keeps the neurons that hold this share of its squared output. */
const KEPT_ENERGY = 0.99;

function neuronsThatMatter(matrix: Matrix, { vectors, rows }: SampleQueries): number {
  const scores = matrix.workspace.heap.allocate(Float32Array, matrix.count),
    tried = Math.min(rows, 64);
  let sum = 0;
  for (let row = 0; row < tried; row++) {
    matrix.scoreAll(vectors + 4 * row * matrix.stride, 1, scores.pointer);
    const outputs = scores.view.filter((score) => score > 0).sort();
    for (let left = KEPT_ENERGY * sumOfSquares(outputs), at = outputs.length - 1; left > 0 && at >= 0; sum++)
      left -= outputs[at--] ** 2;
  }
  return Math.max(1, Math.ceil(sum / tried));
}

function frameOf(matrix: Matrix, { vectors, rows }: SampleQueries): Float32Array {
  const signatures = new NeuronSignatures(matrix.workspace, 0, matrix.width, SIGNATURE_BITS, 0);
  signatures.centre(matrix, vectors, rows);
  return signatures.copyFrame();
}

/** Tunes retrieval for a dense layer's weights on its inputs, or gives the reason why it should stay dense. */
export function calibrate(
  weights: LayerWeights,
  inputs: Float32Array,
  { recall, top, active, seed }: CalibrationGoal,
): Calibration | string {
  const workspace = createCoreWorkspace();
  try {
    const matrix = matrixOf(workspace, weights);
    if (active !== undefined && active >= matrix.count) return NO_GAIN;
    const samples = splitSamples(matrix, inputs);
    const goal = {
      recall,
      top: Math.min(matrix.count, top ?? neuronsThatMatter(matrix, samples.fitting)),
      shortlist: active,
      seed,
    };
    const tuned = tuneLayer(matrix, samples, new HeldOutRecall(matrix, samples.heldOut, goal.top), goal);
    if (typeof tuned === 'string') return tuned;
    const {
      plan: { shortlists, ...plan },
      signatures,
      measured,
    } = tuned;
    return {
      plan,
      measured,
      frame: frameOf(matrix, samples.fitting),
      planes: plan.balanced ? signatures.copyFrame() : undefined,
    };
  } finally {
    workspace.dispose();
  }
}
