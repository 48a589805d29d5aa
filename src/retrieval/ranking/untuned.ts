import type { Matrix } from '../../weights/matrix.js';
import { NeuronSignatures, SIGNATURE_BITS } from '../tables/neuron-signatures.js';
import { scanPlan } from './plan.js';
import { Ranker } from './ranker.js';

/** The centres and scales of a layer that has seen no input; NeuronSignatures has the layout. */
export function neutralFrame({ stride }: Matrix): Float32Array {
  return new Float32Array(4 * stride).fill(1, stride, 2 * stride).fill(1, 3 * stride);
}

/**
 * A ranker that needs no tuning, for weights that are still changing. It is rough, but enough to compare one epoch with
 * the next.
 */
export function untunedRanker(matrix: Matrix, vectors: number, rows: number, seed: number): Ranker {
  const { workspace, count, width } = matrix;
  if (count < 20_000) return new Ranker(workspace, matrix);
  const signatures = new NeuronSignatures(workspace, 0, width, SIGNATURE_BITS, seed);
  signatures.centre(matrix, vectors, rows);
  const frame = signatures.frame.view.slice();
  signatures.free();
  const candidates = {
    hashesPerTable: Math.round(Math.log2(count / 64)),
    tableCount: 16,
    probeBits: 2,
    staticCount: Math.min(8192, count >> 3),
  };
  return new Ranker(workspace, matrix, { ...scanPlan(96, seed), ...candidates }, frame);
}
