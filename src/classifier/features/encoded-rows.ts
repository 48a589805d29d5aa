// Encoded rows may lie in temporary files. An epoch takes them in the order that it would from memory.
import { MAX_HELD_ITEMS } from '../../data/budget.js';
import { readInto } from '../../data/file-array.js';
import type { RowFeatures } from '../../data/keyed-features.js';
import { withRoom } from '../../runtime/grow.js';
import type { RowSource } from '../../weights/row-source.js';
import type { SparseBatch } from '../../weights/sparse-batch.js';

/** Rows under a model's feature ids, weighted. Standardising would fill in all zeros, so it waits for each batch. */
export type EncodedFeatures = RowFeatures;

/** Reading past this many entries takes about as long as another call. */
const MAX_GAP = 1 << 11;
/** Few enough to stay in the cache. */
const ENTRIES_PER_READ = 1 << 15;

/** The rows that come next, as many as the budget holds. One sweep through the files gathers them. */
class RowWindow {
  readonly ids = new Uint32Array(MAX_HELD_ITEMS);
  readonly values = new Float32Array(MAX_HELD_ITEMS);
  /** For each row, 1 + where its entries start here; or 0. */
  readonly places: Uint32Array;
  private readIds = new Uint32Array(ENTRIES_PER_READ);
  private readValues = new Float32Array(ENTRIES_PER_READ);

  constructor(private readonly encoded: EncodedFeatures) {
    this.places = new Uint32Array(encoded.featureStarts.length - 1);
  }

  fill(upcoming: Uint32Array): void {
    const { places } = this;
    const starts = this.encoded.featureStarts;
    this.assignPlaces(upcoming);
    for (let first = 0; first < places.length; first++) {
      if (places[first] === 0) continue;
      let last = first;
      for (let row = first + 1; row < places.length && starts[row] - starts[last + 1] <= MAX_GAP; row++) {
        if (starts[row + 1] - starts[first] > ENTRIES_PER_READ) break;
        if (places[row] > 0) last = row;
      }
      this.gather(first, last);
      first = last;
    }
  }

  private assignPlaces(upcoming: Uint32Array): void {
    const starts = this.encoded.featureStarts;
    const places = this.places.fill(0);
    for (let at = 0, used = 0; at < upcoming.length; at++) {
      const row = upcoming[at];
      if (row >= places.length) continue;
      const count = starts[row + 1] - starts[row];
      if (used + count > this.ids.length) return;
      places[row] = used + 1;
      used += count;
    }
  }

  private gather(first: number, last: number): void {
    const { ids, values, places } = this;
    const { featureStarts: starts, featureIds, featureValues } = this.encoded;
    const offset = starts[first];
    const count = starts[last + 1] - offset;
    const readIds = (this.readIds = withRoom(this.readIds, count));
    const readValues = (this.readValues = withRoom(this.readValues, count));
    readInto(readIds.subarray(0, count), featureIds, offset);
    readInto(readValues.subarray(0, count), featureValues, offset);
    for (let row = first; row <= last; row++) {
      if (places[row] === 0) continue;
      for (let at = starts[row] - offset, end = starts[row + 1] - offset, to = places[row] - 1; at < end; at++, to++) {
        ids[to] = readIds[at];
        values[to] = readValues[at];
      }
    }
  }
}

/** Reads rows from the window where it has them, and otherwise from the files. */
export function featuresFromFiles(encoded: EncodedFeatures): Pick<RowSource, 'loadFeatures' | 'readAhead'> {
  const { featureStarts: starts, featureIds, featureValues } = encoded;
  let window: RowWindow | undefined;

  function readAhead(upcoming: Uint32Array): void {
    const next = upcoming.find((row) => row < starts.length - 1);
    if (next === undefined) window = undefined;
    else if (!window?.places[next]) (window ??= new RowWindow(encoded)).fill(upcoming);
  }

  function loadFeatures(lists: SparseBatch, chosen: ArrayLike<number>): void {
    const countAt = (place: number): number => starts[chosen[place] + 1] - starts[chosen[place]];
    let entries = 0;
    for (let place = 0; place < chosen.length; place++) entries += countAt(place);
    lists.reset(chosen.length, entries);
    for (let place = 0; place < chosen.length; place++) lists.addRow(countAt(place));
    const held = (place: number): number => window?.places[chosen[place]] ?? 0;
    const follows = (place: number): boolean =>
      held(place - 1) > 0
        ? held(place) === held(place - 1) + countAt(place - 1)
        : chosen[place] === chosen[place - 1] + 1 && held(place) === 0;
    // Rows that lie end to end are copied at once.
    for (let first = 0, end = 1; first < chosen.length; first = end++) {
      while (end < chosen.length && follows(end)) end++;
      const [from, to] = [lists.startOf(first), lists.startOf(end - 1) + countAt(end - 1)];
      const isHeld = held(first) > 0;
      const start = isHeld ? held(first) - 1 : starts[chosen[first]];
      readInto(lists.ids.view.subarray(from, to), isHeld ? window!.ids : featureIds, start);
      readInto(lists.values.view.subarray(from, to), isHeld ? window!.values : featureValues, start);
    }
  }

  return { loadFeatures, readAhead };
}
