import type { Matrix } from '../../weights/matrix.js';
import { NeuronSignatures, SIGNATURE_BITS } from '../tables/neuron-signatures.js';
import { NO_REST_MASS, Ranker, type RetrievalPlan } from './ranker.js';

/** The centres and scales of a layer that has seen no input; NeuronSignatures has the layout. */
export function neutralFrame({ stride }: Matrix): Float32Array {
  return new Float32Array(4 * stride).fill(1, stride, 2 * stride).fill(1, 3 * stride);
}

/** Reads every signature, and computes the best `shortlist`: it needs no tuning, and misses little. */
export function scanPlan(shortlist: number, seed: number): RetrievalPlan {
  return {
    signatureBits: SIGNATURE_BITS,
    hashesPerTable: 1,
    tableCount: 0,
    doubtfulBits: 0,
    favourites: 0,
    guides: 0,
    shortlist,
    restMass: NO_REST_MASS,
    seed,
  };
}

/** A ranker that needs no tuning, for weights that are still changing. It is rough, but enough to compare one epoch with the next. */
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
    doubtfulBits: 2,
    favourites: Math.min(8192, count >> 3),
  };
  return new Ranker(workspace, matrix, { ...scanPlan(96, seed), ...candidates }, frame);
}
