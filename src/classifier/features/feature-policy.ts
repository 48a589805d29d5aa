import type { Effort } from './effort.js';
import { type Progress, gradually, MANY_ROWS, scaleBetween, mixBetween } from './ramp.js';

/** Which features a model takes on, and what they weigh. Words, ids and named features are no n-grams. */
export interface FeaturePolicy {
  /** Rarer words are no features, though their n-grams and pieces may be. */
  readonly leastWordRows: number;
  /** Of runs of words, and of pieces. Data with few features keeps all. */
  readonly leastNgramRows: number;
  /** Only the commonest stay: of runs of words, of pieces, and of both together. */
  readonly mostWordNgrams: number;
  readonly mostPieces: number;
  readonly mostNgrams: number;
  readonly usesPieces: boolean;
  /** A word in this many rows or more brings no pieces. It takes `commonestFirst`. */
  readonly commonWordRows: number;
  /** N-grams outnumber the words many times over, so they count for less. */
  readonly wordNgramWeight: number;
  readonly pieceWeight: number;
  /** Whether features are numbered by how many rows have them, or else by first appearance. */
  readonly commonestFirst: boolean;
  /** Sparse vectors that are fuller than this are standardised, as dense ones are. */
  readonly mostSparseShare: number;
  /** Whether numbers beside text are a kind of their own. Before format version 3 they were weighted as words. */
  readonly mixesNumbers: boolean;
}

export interface FeatureShape {
  readonly rows: number;
  readonly labels: number;
  /** The mean length of the texts; 0 without text. */
  readonly wordsPerRow: number;
  /** About how many different words they have. */
  readonly distinctWords: number;
}

/** That of version 1 checkpoints, whose weights are in this order. */
export const RELEASE_POLICY: FeaturePolicy = {
  leastWordRows: 1,
  leastNgramRows: 2,
  mostWordNgrams: Infinity,
  mostPieces: Infinity,
  mostNgrams: 50_000,
  usesPieces: true,
  commonWordRows: Infinity,
  wordNgramWeight: 0.5,
  pieceWeight: 0.2,
  commonestFirst: false,
  mostSparseShare: 0.5,
  mixesNumbers: false,
};

/** Beyond this, the pieces of words would be most of the work, and add less than more pairs do. */
const SHORT_TEXT_WORDS = 40;

export function policyFor(
  { rows, wordsPerRow }: FeatureShape,
  effort: Effort = 'normal',
  hasLayers = false,
  progressOf: Progress = gradually,
): FeaturePolicy {
  const many = progressOf(rows, MANY_ROWS);
  // Pixels in a sparse file are still pixels, and hidden layers learn far more from them standardised.
  const usual = {
    ...RELEASE_POLICY,
    commonestFirst: true,
    mixesNumbers: true,
    ...((hasLayers || effort === 'best') && { mostSparseShare: 0.25 }),
  };
  const roomy = { ...usual, mostNgrams: 200_000 };
  if (effort === 'quick') {
    // One epoch over many short texts learns little of the rare words, unless their pieces help.
    if (many === 0 || wordsPerRow > SHORT_TEXT_WORDS) return { ...usual, usesPieces: false };
    const mostNgrams = scaleBetween(usual.mostNgrams, roomy.mostNgrams, many);
    return { ...usual, mostNgrams, commonWordRows: scaleBetween(2, 20, many) };
  }
  if (wordsPerRow > SHORT_TEXT_WORDS)
    return effort === 'best' ? { ...roomy, mostPieces: 50_000, commonWordRows: 300 } : { ...roomy, usesPieces: false };
  const withPieces = { ...roomy, pieceWeight: mixBetween(0.3, usual.pieceWeight, many) };
  if (many === 0 || effort === 'best') return withPieces;
  // A common word has rows enough to be learnt by itself.
  return {
    ...withPieces,
    commonWordRows: scaleBetween(MANY_ROWS.from / 4, Math.max(100, Math.round(rows / 2000)), many),
  };
}
