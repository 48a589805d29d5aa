/**
 * What a float model keeps of its training rows, so that it can learn more without forgetting them. Rows are ordered
 * by fingerprint, a hash, so the first ones are a random sample, and the samples of two models can be joined.
 */
export interface RowMemory {
  /** Whether the model has also learnt rows without remembering them, as models of format versions 1 and 2 did. */
  readonly isPartial: boolean;
  /** Whether their inputs recur by nature, so that a row that comes again may be a new observation. */
  readonly recurs: boolean;
  /** Rising. Every learnt row whose fingerprint is below `limit` has it here. */
  readonly fingerprints: Float64Array;
  readonly limit: number;
  /** The rows of the first fingerprints. */
  readonly sample: RememberedRows;
}

/** Rows as the network reads them, with each value rounded to a byte. They hold no text. */
export interface RememberedRows {
  readonly starts: Uint32Array;
  /** feature × 256 + a signed byte, which times the row's scale is the value. */
  readonly entries: Uint32Array;
  readonly scales: Float32Array;
  readonly weights: Float32Array;
  readonly labelStarts: Uint32Array;
  readonly labelIds: Uint32Array;
}
