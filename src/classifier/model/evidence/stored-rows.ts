import { withRoom } from '../../../runtime/grow.js';
import type { Heap } from '../../../runtime/heap.js';
import { KeyMap } from '../../../runtime/key-map.js';
import { inRanges, type Steps } from '../../../runtime/steps.js';
import { batchesOf, labelsOf, type Selection } from '../../../weights/row-source.js';
import { SparseBatch } from '../../../weights/sparse-batch.js';
import type { FeatureEncoder } from '../../features/feature-encoder.js';
import { takeVector, vectorWidthOf } from './stored-vectors.js';

/** Training rows, each cut down to its strongest features. */
export interface StoredRows {
  /** The key of each feature. They are the rows' own, so a model may drop or renumber its features. */
  readonly keys: Float64Array;
  readonly starts: Uint32Array;
  /** feature × 256 + 255 × value, in a row of length 1. */
  readonly entries: Uint32Array;
  readonly labelStarts: Uint32Array;
  readonly labels: Uint32Array;
  /** Where the model uses a vector: that of each row, end to end. It is no part of the entries. */
  readonly vectors?: Int8Array;
}

/** Ids of rows and of features have 24 bits. */
const MOST_IDS = 2 ** 24;
const MOST_ROWS = 2_000_000;
const ENTRY_BUDGET = 8_000_000;
export const MOST_ENTRIES_PER_ROW = 192;

const bins = /* @__PURE__ */ new Uint32Array(1024);

/** The places of about the `most` highest positive values, which are at most 1. A histogram saves sorting them. */
export function strongestPlaces(values: Float32Array, most: number): number[] {
  let bound = 0;
  let room = most;
  if (values.length > most) {
    bins.fill(0);
    for (let at = 0; at < values.length; at++) if (values[at] > 0) bins[binOf(values[at])]++;
    for (bound = bins.length - 1; bound > 0 && bins[bound] < room;) room -= bins[bound--];
  }
  const places: number[] = [];
  for (let at = 0; at < values.length; at++) {
    if (values[at] > 0 && (binOf(values[at]) > bound || (binOf(values[at]) === bound && room-- > 0))) places.push(at);
  }
  return places;
}

function binOf(value: number): number {
  return Math.min(1023, value * 1024) | 0;
}

/**
 * Appends rows to any `earlier` ones.
 * @param rowsInAll - how many there will be in the end, which decides how many features each may keep
 */
export function* storeRows(
  heap: Heap,
  encoder: FeatureEncoder,
  { source, rows: given }: Selection,
  rowsInAll: number,
  earlier?: StoredRows,
): Steps<StoredRows> {
  let count = earlier ? earlier.starts.length - 1 : 0;
  const rows = given.subarray(0, Math.max(0, MOST_ROWS - count));
  const room = Math.max(16, Math.min(MOST_ENTRIES_PER_ROW, Math.floor(ENTRY_BUDGET / rowsInAll)));
  const keys = new KeyMap(earlier?.keys.slice());
  yield* keys.index();
  const [starts, labelStarts] = [earlier?.starts, earlier?.labelStarts].map((before) => {
    const longer = new Uint32Array(count + rows.length + 1);
    longer.set(before ?? []);
    return longer;
  });
  let entries = new Uint32Array(earlier ? earlier.entries.length + rows.length * room : 0);
  if (earlier)
    yield* inRanges(earlier.entries.length, (first, end) => entries.set(earlier.entries.subarray(first, end), first));
  let labels = earlier?.labels.slice() ?? new Uint32Array(0);
  const width = vectorWidthOf(encoder);
  const vectors = new Int8Array((count + rows.length) * width);
  vectors.set(earlier?.vectors ?? []);
  const features = new SparseBatch(heap);
  for (const batch of batchesOf(rows, 32)) {
    source.loadFeatures(features, batch);
    batch.forEach((row, place) => {
      const ids = features.idsOf(place);
      const all = features.valuesOf(place);
      const values =
        width > 0 ? takeVector(encoder, ids, all, vectors.subarray(count * width, (count + 1) * width)) : all;
      const places = strongestPlaces(values, room);
      const scale = 255 / Math.sqrt(places.reduce((sum, at) => sum + values[at] ** 2, 0));
      let end = starts[count];
      entries = withRoom(entries, end + places.length);
      for (const at of places) {
        const feature = keys.add(encoder.ids.keyOf(ids[at]));
        if (feature < MOST_IDS) entries[end++] = 256 * feature + Math.round(scale * values[at]);
      }
      const own = labelsOf(source, row);
      (labels = withRoom(labels, labelStarts[count] + own.length)).set(own, labelStarts[count]);
      labelStarts[count + 1] = labelStarts[count] + own.length;
      starts[++count] = end;
    });
    yield;
  }
  features.free();
  return {
    keys: keys.keys,
    starts,
    entries: entries.subarray(0, starts[count]),
    labelStarts,
    labels: labels.subarray(0, labelStarts[count]),
    ...(width > 0 && { vectors }),
  };
}
