import { withRoom } from '../../runtime/grow.js';
import type { Heap } from '../../runtime/heap.js';
import { LEAST_VALUE, SMOOTHING, type LinkTable } from './links.js';
import { batchesOf, type RowSource, type Selection } from '../../weights/row-source.js';
import { SparseBatch } from '../../weights/sparse-batch.js';

const LINKS_A_FEATURE = 192;
/** Rows are turned into columns a range of features at a time, this many entries each. */
const ENTRIES_A_PASS = 1 << 23;

export interface LinkCounting {
  features: number;
  labels: number;
  selections: readonly Selection[];
  /** Tables over other rows, to add in. They may have fewer features and labels. */
  earlier?: readonly LinkTable[];
  /** Default: every feature. */
  isLinked?: (feature: number) => boolean;
}

/** Sums the masses of one feature at a time, and keeps its heaviest links. */
class TableWriter {
  readonly starts: Uint32Array;
  readonly totals: Float32Array;
  readonly squaredNorms: Float64Array;
  links = new Uint32Array(1024);
  private readonly masses: Float32Array;
  private readonly touched: Uint32Array;
  private touchedCount = 0;

  constructor(features: number, labels: number) {
    this.starts = new Uint32Array(features + 1);
    this.totals = new Float32Array(features).fill(SMOOTHING);
    this.squaredNorms = new Float64Array(labels);
    this.masses = new Float32Array(labels);
    this.touched = new Uint32Array(labels);
  }

  addRow(feature: number, value: number, { labelStarts, labelIds }: RowSource, row: number): void {
    this.totals[feature] += value;
    for (let at = labelStarts[row]; at < labelStarts[row + 1]; at++) this.add(labelIds[at], value);
  }

  addTable(feature: number, { starts, links, totals }: LinkTable): void {
    if (feature >= totals.length) return;
    this.totals[feature] += totals[feature] - SMOOTHING;
    for (const link of links.subarray(starts[feature], starts[feature + 1])) this.add(link >>> 8, ((link & 255) / 255) ** 4 * totals[feature]);
  }

  finish(feature: number): void {
    const { masses } = this, touched = this.touched.subarray(0, this.touchedCount);
    let least = 0, ties = LINKS_A_FEATURE, end = this.starts[feature];
    if (touched.length > LINKS_A_FEATURE) {
      const heaviest = new Float32Array(touched.length).map((_, at) => masses[touched[at]]).sort().subarray(-LINKS_A_FEATURE);
      least = heaviest[0];
      ties = heaviest.lastIndexOf(least) + 1;
    }
    this.links = withRoom(this.links, end + LINKS_A_FEATURE);
    for (const label of touched) {
      const mass = masses[label];
      masses[label] = 0;
      this.squaredNorms[label] += mass * mass;
      if (mass < least || (mass === least && ties-- <= 0)) continue;
      const code = Math.round(255 * Math.sqrt(Math.sqrt(mass / this.totals[feature])));
      this.links[end++] = label * 256 + Math.max(1, Math.min(255, code));
    }
    this.starts[feature + 1] = end;
    this.touchedCount = 0;
  }

  private add(label: number, mass: number): void {
    if (this.masses[label] === 0) this.touched[this.touchedCount++] = label;
    this.masses[label] += mass;
  }
}

/** Counts which labels go with which features. */
export function countLinks(heap: Heap, { features, labels, selections, earlier = [], isLinked = () => true }: LinkCounting): LinkTable {
  const linked = new Uint8Array(features).map((_, feature) => Number(isLinked(feature)));
  const lists = new SparseBatch(heap);
  // A place names a row of one of the selections.
  const eachEntry = (visit: (feature: number, value: number, place: number) => void): void => selections.forEach(({ source, rows }, part) => {
    for (const batch of batchesOf(rows, 256)) {
      source.loadFeatures(lists, batch);
      const ids = lists.ids.view, values = lists.values.view;
      for (let row = 0; row < batch.length; row++) {
        for (let at = lists.startOf(row), end = at + lists.countOf(row); at < end; at++) {
          if (linked[ids[at]] && values[at] >= LEAST_VALUE) visit(ids[at], values[at], batch[row] * selections.length + part);
        }
      }
    }
  });
  const columnStarts = new Float64Array(features + 1);
  eachEntry((feature) => columnStarts[feature + 1]++);
  for (let feature = 0; feature < features; feature++) columnStarts[feature + 1] += columnStarts[feature];

  const writer = new TableWriter(features, labels);
  let places = new Uint32Array(0), values = new Float32Array(0);
  for (let first = 0, end = 1; first < features; first = end++) {
    while (end < features && columnStarts[end + 1] - columnStarts[first] <= ENTRIES_A_PASS) end++;
    const base = columnStarts[first], cursors = columnStarts.slice(first, end).map((start) => start - base);
    places = withRoom(places, columnStarts[end] - base);
    values = withRoom(values, columnStarts[end] - base);
    eachEntry((feature, value, place) => {
      if (feature < first || feature >= end) return;
      places[cursors[feature - first]] = place;
      values[cursors[feature - first]++] = value;
    });
    for (let feature = first; feature < end; feature++) {
      for (let at = columnStarts[feature] - base; at < columnStarts[feature + 1] - base; at++) {
        writer.addRow(feature, values[at], selections[places[at] % selections.length].source, Math.floor(places[at] / selections.length));
      }
      for (const table of earlier) writer.addTable(feature, table);
      writer.finish(feature);
    }
  }
  lists.free();
  for (const table of earlier) addDroppedMass(writer.squaredNorms, table);
  const { starts, totals, links, squaredNorms } = writer;
  return { starts, totals, links: links.subarray(0, starts[features]), norms: Float32Array.from(squaredNorms, Math.sqrt) };
}

/** A table's norms also cover the links that it did not keep. */
export function addDroppedMass(squaredNorms: Float64Array, { starts, links, totals, norms }: LinkTable): void {
  const dropped = Float64Array.from(norms, (norm) => norm * norm);
  totals.forEach((total, feature) => {
    for (const link of links.subarray(starts[feature], starts[feature + 1])) dropped[link >>> 8] -= (((link & 255) / 255) ** 4 * total) ** 2;
  });
  dropped.forEach((square, label) => { squaredNorms[label] += Math.max(0, square); });
}
