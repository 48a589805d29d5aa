/** Labelled sparse rows, end to end. Row r holds the entries from `starts[r]` up to `starts[r + 1]`. */
export interface PackedRows {
  readonly featureStarts: Uint32Array;
  /** Counted from 0, each at most once a row. */
  readonly featureIds: Uint32Array;
  readonly featureValues: Float32Array;
  readonly labelStarts: Uint32Array;
  /** Counted from 0, each at most once a row. */
  readonly labelIds: Uint32Array;
}

export type PackedLabels = Pick<PackedRows, 'labelStarts' | 'labelIds'>;

export function rowCountOf(rows: PackedRows): number {
  return rows.featureStarts.length - 1;
}
