import type { PackedLabels, PackedRows } from './packed-rows.js';
import type { SparseBatch } from './sparse-batch.js';

/** Labelled rows whose features are made a batch at a time, so that weighting them needs no copy of the data. */
export interface RowSource extends PackedLabels {
  loadFeatures(lists: SparseBatch, chosen: ArrayLike<number>): void;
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

export function* batchesOf(rows: Uint32Array, size: number): Generator<Uint32Array> {
  for (let first = 0; first < rows.length; first += size) yield rows.subarray(first, first + size);
}

/** How many of the rows have each label, on top of `earlier` counts. */
export function countLabels({ source, rows }: Selection, labels: number, earlier: ArrayLike<number> = []): Float32Array {
  const counts = new Float32Array(labels);
  counts.set(earlier);
  for (const row of rows) for (let at = source.labelStarts[row]; at < source.labelStarts[row + 1]; at++) counts[source.labelIds[at]]++;
  return counts;
}

/** Takes the values as they are. */
export function sourceOfPacked({ featureStarts, featureIds, featureValues, labelStarts, labelIds }: PackedRows): RowSource {
  return {
    labelStarts,
    labelIds,
    loadFeatures(lists, chosen) {
      const rows = Array.from(chosen);
      lists.reset(rows.length, rows.reduce((sum, row) => sum + featureStarts[row + 1] - featureStarts[row], 0));
      for (const row of rows) {
        const start = lists.addRow(featureStarts[row + 1] - featureStarts[row]);
        lists.ids.view.set(featureIds.subarray(featureStarts[row], featureStarts[row + 1]), start);
        lists.values.view.set(featureValues.subarray(featureStarts[row], featureStarts[row + 1]), start);
      }
    },
  };
}

/** The log of a label's count, which may be 0. */
export const logRowsOf = (rows: number): number => Math.log(rows + 0.1);
