import type { Row } from './row.js';

/** Texts end to end in `bytes`. Text t ends at `ends[t]`, and its last byte is a terminating zero. */
export interface Utf8Texts {
  readonly bytes: Uint8Array;
  readonly ends: Uint32Array;
}

/** Rows that a kernel has parsed and checked, one per line. The next batch overwrites these buffers. */
export interface ScannedRows {
  readonly count: number;
  /** Row r ends at `ends[2r]` in `labels`, and at `ends[2r + 1]` in `ids` and `values`. */
  readonly ends: Int32Array;
  readonly labels: Int32Array;
  readonly ids: Int32Array;
  readonly values: Float64Array;
  /** If present, `labels` are indexes into it. Later batches of the same file only append to it. */
  readonly labelNames?: readonly string[];
  readonly texts?: Utf8Texts;
}

const decoder = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

function copy(numbers: Int32Array | Float64Array, start: number, end: number): number[] {
  const items = [];
  for (let index = start; index < end; index++) items.push(numbers[index]);
  return items;
}

export function scannedRowAt({ ends, labels, labelNames, ids, values, texts }: ScannedRows, row: number): Row {
  const [labelStart, start] = row === 0 ? [0, 0] : [ends[2 * row - 2], ends[2 * row - 1]];
  const end = ends[2 * row + 1];
  const numbers = copy(labels, labelStart, ends[2 * row]);
  const named = labelNames ? numbers.map((place) => labelNames[place]) : numbers;
  const features = { ids: copy(ids, start, end), values: copy(values, start, end) };
  if (!texts) return { labels: named, features };
  // A copy, as browsers do not decode from shared memory.
  const text = decoder.decode(texts.bytes.slice(row === 0 ? 0 : texts.ends[row - 1], texts.ends[row] - 1));
  return end > start ? { labels: named, text, features } : { labels: named, text };
}
