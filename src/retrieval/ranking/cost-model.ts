// What a query costs. Plans are compared by this and never by the clock, so that a seed always gives one model.
import { CentroidHash } from '../../lsh/centroid-hash.js';
import type { Matrix } from '../../weights/matrix.js';
import { BalancedSignatures } from '../tables/balanced-signatures.js';
import type { NeuronIndex } from '../tables/neuron-index.js';
import type { NeuronSignatures } from '../tables/neuron-signatures.js';
import type { RetrievalPlan } from './plan.js';

/** Rough nanoseconds. A line is a cache line of a signature. */
const COST = {
  query: 2000,
  signatureBit: 4,
  bucket: 100,
  scatteredLine: 16,
  line: 7,
  scatteredNeuron: 80,
  scatteredByte: 0.2,
  neuron: 4,
  byte: 0.08,
};
/**
 * The same for balanced signatures: a weight of the query's planes, then a neuron and a bit of it, in a scan and from a
 * bucket.
 */
const BALANCED_COST = { plane: 0.13, neuron: 0.9, bit: 0.0085, scatteredNeuron: 12, scatteredBit: 0.03 };
/** Hashing has to be this much cheaper to be worth its misses. */
const LEAST_GAIN = 2;

/** What a plan must undercut; 0 for a layer too small to gain. */
export function costLimitOf({ count, stride }: Matrix): number {
  const limit = (count * (COST.neuron + COST.byte * 4 * stride)) / LEAST_GAIN;
  return limit < 25_000 ? 0 : limit;
}

/** What a query should cost at most: as much as reading 1% of the signatures, or a tenth of a millisecond. */
export function usualCostLimitOf({ count }: Matrix): number {
  return Math.max(1e5, (count / 100) * COST.scatteredLine);
}

export function shortlistCostOf({ stride }: Matrix, shortlist: number): number {
  return shortlist * (COST.scatteredNeuron + COST.scatteredByte * 4 * stride);
}

/** Of signing a query, and of reading one signature: in a scan, as a static candidate, and from a bucket. */
export function signatureCosts(
  signatures: NeuronSignatures,
): Record<'query' | 'scanned' | 'static' | 'scattered', number> {
  const { bits, stride } = signatures.simHash;
  const lines = (bits + 64) / 512;
  if (!(signatures instanceof BalancedSignatures)) {
    return { query: 0, scanned: lines * COST.line, static: lines * COST.line, scattered: lines * COST.scatteredLine };
  }
  const scattered = BALANCED_COST.scatteredNeuron + BALANCED_COST.scatteredBit * bits;
  return {
    query: BALANCED_COST.plane * bits * stride,
    scanned: BALANCED_COST.neuron + BALANCED_COST.bit * bits,
    static: scattered,
    scattered,
  };
}

export function scanCostOf(signatures: NeuronSignatures): number {
  const { query, scanned } = signatureCosts(signatures);
  return COST.query + COST.signatureBit * signatures.simHash.bits + query + scanned * signatures.count;
}

/** Of finding a query's nearest centroids. */
function centroidCostOf({ stride }: Matrix, bucketBits: number, probeBits: number): number {
  const products = Math.sqrt(2 ** bucketBits) * (1 + CentroidHash.groupsFor(2 ** probeBits));
  return products * (COST.neuron + COST.byte * 4 * stride);
}

/** Of a query that reads so many signatures. */
export function planCostOf(matrix: Matrix, index: NeuronIndex, plan: RetrievalPlan, candidates: number): number {
  const costs = signatureCosts(index.signatures);
  const reading =
    plan.tableCount === 0
      ? costs.scanned * candidates
      : costs.static * index.staticCount + costs.scattered * (candidates - index.staticCount);
  const looks = plan.feedbackNeurons > 0 ? 2 : 1;
  const look = COST.query + COST.signatureBit * plan.signatureBits + COST.bucket * (plan.tableCount << plan.probeBits);
  const centroids = plan.fitted ? centroidCostOf(matrix, plan.hashesPerTable, plan.probeBits) : 0;
  return looks * look + centroids + costs.query + reading + shortlistCostOf(matrix, plan.shortlist);
}
