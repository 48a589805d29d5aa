import type { PackedLabels, PackedRows } from '../weights/packed-rows.js';
import type { LongArray } from './file-array.js';

/** Row r has the entries from `featureStarts[r]` up to `featureStarts[r + 1]`. They may lie in temporary files. */
export interface RowFeatures {
  readonly featureStarts: Uint32Array;
  readonly featureIds: LongArray<Uint32Array>;
  readonly featureValues: LongArray<Float32Array>;
}

export interface KeyedFeatures extends RowFeatures {
  /** The key of each id. */
  readonly featureKeys: Float64Array;
}

export type FeaturesInMemory = Omit<PackedRows, keyof PackedLabels> & { readonly featureKeys: Float64Array };

const NO_ENTRIES = { ids: /* @__PURE__ */ new Uint32Array(0), values: /* @__PURE__ */ new Float32Array(0) };

export function entriesOf(features: RowFeatures, row: number): { ids: Uint32Array; values: Float32Array } {
  const first = features.featureStarts[row];
  const end = features.featureStarts[row + 1];
  if (first === end) return NO_ENTRIES;
  return { ids: features.featureIds.subarray(first, end), values: features.featureValues.subarray(first, end) };
}

export const areInMemory = ({ featureIds, featureValues }: RowFeatures): boolean =>
  ArrayBuffer.isView(featureIds) && ArrayBuffer.isView(featureValues);

/** Reads what lies in files. */
export function inMemory({ featureIds, featureValues, ...rest }: KeyedFeatures): FeaturesInMemory {
  const { length } = featureIds;
  return { ...rest, featureIds: featureIds.subarray(0, length), featureValues: featureValues.subarray(0, length) };
}
