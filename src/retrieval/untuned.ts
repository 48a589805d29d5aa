import type { Matrix } from '../weights/matrix.js';
import { SIGNATURE_BITS } from './neuron-signatures.js';
import { Ranker, type RetrievalPlan } from './ranker.js';
import { NO_REST_MASS } from './tuning.js';

/** The centres and scales of a layer that has seen no input; NeuronSignatures has the layout. */
export function neutralFrame({ stride }: Matrix): Float32Array {
  return new Float32Array(4 * stride).fill(1, stride, 2 * stride).fill(1, 3 * stride);
}

/** Reads every signature, and computes the best `shortlist`: it needs no tuning, and misses little. */
export function scanPlan(shortlist: number, seed: number): RetrievalPlan {
  return { signatureBits: SIGNATURE_BITS, hashesPerTable: 1, tableCount: 0, doubtfulBits: 0, favourites: 0, guides: 0, shortlist, restMass: NO_REST_MASS, seed };
}

/** A ranker that follows from the weights and the frame alone, so that a saved layer answers as the live one does. */
export function scanningRanker(matrix: Matrix, frame: Float32Array, shortlist: number, seed: number): Ranker {
  return new Ranker(matrix.workspace, matrix, 2 * shortlist < matrix.count ? scanPlan(shortlist, seed) : undefined, frame);
}
