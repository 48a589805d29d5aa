// The entry `lshnet/lsh`. See docs/lsh.md.
export { InputError, OptionError } from '../runtime/errors.js';
export type { ElementSet, SetElement, SparseVector, Vector } from './items.js';

export { editDistance, type EditDistanceOptions } from './measures/edit-distance.js';
export { bagJaccard, bagToSet, jaccard } from './measures/jaccard.js';
export { angle, cosine, hammingDistance, l1Distance, l2Distance } from './measures/vectors.js';

export { hashedShingles, type Shingling } from './features/hashed-shingles.js';
export { separateWords } from './features/plain-words.js';
export { characterShingles, stopWordShingles, wordShingles } from './features/shingles.js';
export { TfIdf } from './features/tf-idf.js';

export { consistentSample } from './hashing/consistent-sample.js';
export { murmurHash3 } from './hashing/element-hash.js';
export { bucketHash, universalHash, type UniversalHashOptions } from './hashing/universal-hash.js';

export type { AmplificationStep, HashFamily, HashFunctions } from './family.js';
export { bitSampling } from './families/bit-sampling.js';
export { euclidean, type EuclideanOptions } from './families/euclidean.js';
export { minHash, parityMinHash } from './families/min-hash.js';
export { MinHashSketch, minHashStandardError, signatureMatrix } from './families/min-hash-sketch.js';
export { ParitySketch } from './families/parity-sketch.js';
export { simHash, type SimHashOptions } from './families/sim-hash.js';
export { winnerTakeAll, type WinnerTakeAllOptions } from './families/winner-take-all.js';
export { withFeatures } from './families/with-features.js';
export { type Signature, type SignatureOptions, Signer } from './signer.js';

export { and, or } from './amplification.js';
export { type CurveThreshold, curveThreshold, retrievalProbability, rho } from './s-curve.js';
export {
  type Closeness,
  type ErrorPlanOptions,
  type NearNeighborPlanOptions,
  planForErrors,
  planForRecall,
  planNearNeighbor,
  type RecallPlanOptions,
} from './planning.js';

export { HashTables, type HashTablesOptions, type TableHealth } from './hash-tables.js';
export { TableHasher, type TableShape } from './table-hasher.js';
export type { Score, TableOptions } from './matching.js';
export { CosineIndex, type CosineIndexOptions } from './indexes/cosine-index.js';
export type { CosineSearchOptions } from './indexes/cosine-search.js';
export type { ItemId } from './indexes/id-slots.js';
export { LshIndex, type NearestOptions, type Neighbor, type SearchOptions } from './indexes/lsh-index.js';

export { duplicateClusters } from './joins/duplicate-clusters.js';
export { exactJaccardPairs, type ExactJoinOptions } from './joins/exact-jaccard-pairs.js';
export type { Pair } from './joins/pair-stream.js';
export { type JoinOptions, similarPairs } from './joins/similar-pairs.js';
export { TextMatcher, type TextMatcherOptions } from './joins/text-matcher.js';
