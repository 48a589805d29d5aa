import type { Row } from './row.js';

/** Rows of an XC file, one a line and already checked, in buffers that the next rows reuse. */
export interface NumericRows {
  readonly count: number;
  /** Row r ends at `ends[2r]` in `labels`, and at `ends[2r + 1]` in `ids` and `values`. */
  readonly ends: Int32Array;
  readonly labels: Int32Array;
  readonly ids: Int32Array;
  readonly values: Float64Array;
}

function copy(numbers: Int32Array | Float64Array, start: number, end: number): number[] {
  const items = [];
  for (let index = start; index < end; index++) items.push(numbers[index]);
  return items;
}

export function numericRowAt({ ends, labels, ids, values }: NumericRows, row: number): Row {
  const [labelStart, start] = row === 0 ? [0, 0] : [ends[2 * row - 2], ends[2 * row - 1]];
  const end = ends[2 * row + 1];
  return {
    labels: copy(labels, labelStart, ends[2 * row]),
    features: { ids: copy(ids, start, end), values: copy(values, start, end) },
  };
}
