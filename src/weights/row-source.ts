import type { PackedLabels, PackedRows } from './packed-rows.js';
import type { SparseBatch } from './sparse-batch.js';

/** Labelled rows whose features are made a batch at a time, so that weighting them needs no copy of the data. */
export interface RowSource extends PackedLabels {
  /** How much each row counts: above 0, and 1 on average. Absent where all count the same. */
  readonly weights?: Float32Array;
  /** Set where the rows are dense: each lists all the ids below this, in order. */
  readonly fullWidth?: number;
  loadFeatures(lists: SparseBatch, chosen: ArrayLike<number>): void;
  /**
   * Where rows lie on disk: says which will be loaded next, in order. An empty list frees those that were read.
   * Numbers past its last row are skipped, so a source that adds rows of its own can pass its list on as it is.
   */
  readAhead?(upcoming: Uint32Array): void;
}

/** Some rows of a source. */
export interface Selection {
  readonly source: RowSource;
  readonly rows: Uint32Array;
}

export function labelsOf({ labelStarts, labelIds }: PackedLabels, row: number): Uint32Array {
  return labelIds.subarray(labelStarts[row], labelStarts[row + 1]);
}

export function firstIds(count: number): Uint32Array {
  return new Uint32Array(count).map((_, id) => id);
}

/** `count` indices, spread evenly from 0 up to `among`. */
export function evenChoice(count: number, among: number): Uint32Array {
  return firstIds(count).map((place) => (place * among) / count);
}

export function* batchesOf(rows: Uint32Array, size: number): Generator<Uint32Array> {
  for (let first = 0; first < rows.length; first += size) yield rows.subarray(first, first + size);
}

/** How many of the rows have each label, on top of `earlier` counts. */
export function countLabels(
  { source, rows }: Selection,
  labels: number,
  earlier: ArrayLike<number> = [],
): Float32Array {
  const counts = new Float32Array(labels);
  counts.set(earlier);
  for (const row of rows)
    for (let at = source.labelStarts[row]; at < source.labelStarts[row + 1]; at++) counts[source.labelIds[at]]++;
  return counts;
}

/** For fewer entries, making the views takes longer than a loop. */
const LEAST_ENTRIES_IN_BULK = 64;

/** Takes the values as they are. */
export function sourceOfPacked({
  featureStarts,
  featureIds,
  featureValues,
  labelStarts,
  labelIds,
}: PackedRows): RowSource {
  return {
    labelStarts,
    labelIds,
    loadFeatures(lists, chosen) {
      let entries = 0;
      for (let place = 0; place < chosen.length; place++)
        entries += featureStarts[chosen[place] + 1] - featureStarts[chosen[place]];
      lists.reset(chosen.length, entries);
      const ids = lists.ids.view;
      const values = lists.values.view;
      for (let place = 0; place < chosen.length; place++) {
        const start = featureStarts[chosen[place]];
        const end = featureStarts[chosen[place] + 1];
        const first = lists.addRow(end - start);
        if (end - start >= LEAST_ENTRIES_IN_BULK) {
          ids.set(featureIds.subarray(start, end), first);
          values.set(featureValues.subarray(start, end), first);
          continue;
        }
        for (let at = start, to = first; at < end; at++, to++) {
          ids[to] = featureIds[at];
          values[to] = featureValues[at];
        }
      }
    },
  };
}

/** The log of a label's count, which may be 0. */
export const logRowsOf = (rows: number): number => Math.log(rows + 0.1);
