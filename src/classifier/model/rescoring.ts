import { NAME_TERMS, NameTerm, NAME_ALONE_TERMS } from './evidence/name-matcher.js';
import type { StoredRows } from './evidence/stored-rows.js';
import { linearModel, type Logistic } from './logistic.js';
import type { NameTable } from './name-table.js';

/** What a rescorer reads besides the network's shares. With any, it also puts the labels in a new order. */
export interface Reads {
  readonly names: boolean;
  readonly neighbours: boolean;
}

/** Turns the evidence for one label into its probability. */
export interface Rescorer {
  readonly reads: Reads;
  readonly model: Logistic;
  /** The least probability of a label that is decided on. */
  readonly threshold: number;
}

/** Tells rows with no label from the others. Its probability of "has labels" multiplies each label's. */
export interface Gate {
  readonly weights: Float32Array;
  /** Whether it hashes a word by its feature key. Gates of format version 2 hash its spelling. */
  readonly readsKeys: boolean;
  /** Of the gate's own log odds and the best label's. */
  readonly calibration: Logistic;
}

/** All that a model does after the network has ranked the labels. Models of format version 1 have none. */
export interface Rescoring {
  readonly labelsPerRow: number;
  /** The last is in use. Those before it read less and take over when quantising drops the stored rows. */
  readonly rescorers: readonly Rescorer[];
  readonly names?: NameTable;
  /** The probability of a label without rows, from the terms of its name. */
  readonly byNameAlone: Logistic;
  readonly storedRows?: StoredRows;
  readonly gate?: Gate;
}

export const SHARES_ONLY: Reads = { names: false, neighbours: false };
export const SHARE_TERMS = 10;
/** Further terms of the network's, for a rescorer that may change the order. */
export const LABEL_TERMS = 3;
export const NEIGHBOUR_TERMS = 9;
export const GATE_TERMS = 2;
/** The threshold that maximises F1 is half that F1, which is about 0.8 on an easy task. */
const USUAL_THRESHOLD = 0.4;

export const reorders = ({ names, neighbours }: Reads): boolean => names || neighbours;

export function termsFor(reads: Reads): number {
  return (
    SHARE_TERMS +
    (reorders(reads) ? LABEL_TERMS : 0) +
    (reads.names ? NAME_TERMS : 0) +
    (reads.neighbours ? NEIGHBOUR_TERMS : 0)
  );
}

/**
 * For runs without validation rows: a label's probability is that of being among `labelsPerRow` draws from the
 * softmax, raised if the text has its name.
 */
export function untunedRescorer(reads: Reads): Rescorer {
  const first = SHARE_TERMS + LABEL_TERMS;
  const forNames = reads.names ? { [first + NameTerm.words]: 0.75, [first + NameTerm.whole]: 0.75 } : {};
  return { reads, model: linearModel(termsFor(reads), { 0: 1, ...forNames }), threshold: USUAL_THRESHOLD };
}

/** A rescorer of shares alone, made to read names too. They get no weight, so that its probabilities stay true. */
export function readingNames({ model, threshold }: Rescorer): Rescorer {
  const reads = { names: true, neighbours: false };
  const weights = { ...Array.from(model.weights.subarray(0, SHARE_TERMS)) };
  return { reads, model: linearModel(termsFor(reads), weights, model.weights[SHARE_TERMS]), threshold };
}

export function untunedRescoring(labelsPerRow: number): Rescoring {
  const byNameAlone = linearModel(
    NAME_ALONE_TERMS,
    { [NameTerm.words]: 4, [NameTerm.pieces]: 1, [NameTerm.whole]: 1, [NameTerm.ofText]: 1 },
    -5,
  );
  return {
    labelsPerRow: Math.fround(Math.max(1, labelsPerRow)),
    rescorers: [untunedRescorer(SHARES_ONLY)],
    byNameAlone,
  };
}

/** Smaller by its stored rows, and less accurate. */
export function withoutNeighbours(rescoring: Rescoring): Rescoring {
  return {
    ...rescoring,
    storedRows: undefined,
    rescorers: rescoring.rescorers.filter(({ reads }) => !reads.neighbours),
  };
}
