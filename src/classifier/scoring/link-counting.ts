import { SINGLE_LABEL } from '../../kernels/core/link-entries.js';
import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import { withRoom } from '../../runtime/grow.js';
import type { Block } from '../../runtime/heap.js';
import type { Steps } from '../../runtime/steps.js';
import { batchesOf, type Selection } from '../../weights/row-source.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import { LEAST_VALUE, SMOOTHING, type LinkTable } from './links.js';

const LINKS_A_FEATURE = 192;
/** Rows are turned into columns a range of features at a time: this many entries each, or a quarter of all. */
const ENTRIES_A_PASS = 1 << 23;
/** Each part has its own sums for the norms. Their number is fixed, so that threads change no bit. */
const PARTS = 8;
const MASSES_A_PART = 1 << 18;
const FEATURES_A_STEP = 2048;
const SHARES = /* @__PURE__ */ new Float64Array(256).map((_, code) => (code / 255) ** 4);

export interface LinkCounting {
  features: number;
  labels: number;
  selections: readonly Selection[];
  /** Tables over other rows, to add in. They may have fewer features and labels. */
  earlier?: readonly LinkTable[];
  /** Default: every feature. */
  isLinked?: (feature: number) => boolean;
}

/** Turns rows into a column of entries for each feature, and each column into the feature's heaviest links. */
class LinkCounter {
  private readonly starts: Uint32Array;
  private links = new Uint32Array(1024);
  private readonly linked: Uint8Array;
  /** For each feature: the entries of its column, and the masses that they add, one for each label of each. */
  private readonly entryCounts: Uint32Array;
  private readonly massCounts: Float64Array;
  private readonly totals: Block<Float32Array>;
  /** Of all selections' rows, end to end. */
  private readonly labelStarts: Block<Uint32Array>;
  private readonly labelIds: Block<Uint32Array>;
  private readonly entries: Block<Uint32Array>;
  private readonly columnEnds: Block<Uint32Array>;
  private readonly sums: Block<Float32Array>;
  private readonly bounds: Block<Uint32Array>;
  private readonly spans: Block<Uint32Array>;
  private readonly found: Block<Uint32Array>;
  private readonly lists: SparseBatch;

  constructor(private readonly workspace: CoreWorkspace, private readonly task: Required<LinkCounting>) {
    const { heap } = workspace;
    const { features, labels, selections, isLinked } = task;
    this.starts = new Uint32Array(features + 1);
    this.linked = new Uint8Array(features).map((_, feature) => Number(isLinked(feature)));
    this.entryCounts = new Uint32Array(features);
    this.massCounts = new Float64Array(features);
    this.totals = heap.allocate(Float32Array, features);
    this.labelStarts = heap.allocate(Uint32Array, selections.reduce((sum, { rows }) => sum + rows.length, 1));
    this.labelIds = heap.allocate(Uint32Array, selections.reduce((sum, { source }) => sum + source.labelIds.length, 0));
    this.entries = heap.allocate(Uint32Array);
    this.columnEnds = heap.allocate(Uint32Array, features + 1);
    this.sums = heap.allocate(Float32Array, 2 * PARTS * labels);
    this.bounds = heap.allocate(Uint32Array, PARTS + 1);
    this.spans = heap.allocate(Uint32Array, 2 * features);
    this.found = heap.allocate(Uint32Array);
    this.lists = new SparseBatch(heap);
  }

  *count(): Steps<LinkTable> {
    const { entryCounts, task: { features, labels, earlier } } = this;
    yield* this.measureColumns();
    const most = Math.max(ENTRIES_A_PASS, entryCounts.reduce((sum, count) => sum + count, 0) / 4);
    for (let first = 0, end = 0; first < features; first = end) {
      for (let entries = 0; end < features && entries < most;) entries += entryCounts[end++];
      yield* this.fillColumns(first, end);
      for (let feature = first; feature < end; yield undefined) feature = this.weighColumns(feature, end);
    }
    const squaredNorms = new Float64Array(labels);
    const sums = this.sums.view;
    for (let part = 0; part < PARTS; part++) {
      for (let label = 0; label < labels; label++) squaredNorms[label] += sums[2 * (part * labels + label) + 1];
    }
    for (const table of earlier) yield addDroppedMass(squaredNorms, table);
    const norms = new Float32Array(squaredNorms.map(Math.sqrt));
    return { starts: this.starts, totals: this.totals.view.slice(), links: this.links.subarray(0, this.starts[features]), norms };
  }

  free(): void {
    const { totals, labelStarts, labelIds, entries, columnEnds, sums, bounds, spans, found, lists } = this;
    for (const part of [totals, labelStarts, labelIds, entries, columnEnds, sums, bounds, spans, found, lists]) part.free();
  }

  /** Loads the rows into `lists` a batch at a time. A row's place counts on from selection to selection. */
  private *eachBatch(visit: (selection: Selection, firstPlace: number) => void): Steps {
    let place = 0;
    for (const { source, rows } of this.task.selections) {
      for (const batch of batchesOf(rows, 512)) {
        source.loadFeatures(this.lists, batch);
        yield visit({ source, rows: batch }, place);
        place += batch.length;
      }
    }
  }

  private *measureColumns(): Steps {
    const { linked, entryCounts, massCounts, lists } = this;
    const totals = new Float64Array(linked.length).fill(SMOOTHING);
    yield* this.eachBatch(({ source, rows }, firstPlace) => {
      const [spans, ids, values] = [lists.spans.view, lists.ids.view, lists.values.view];
      const [labelStarts, labelIds] = [this.labelStarts.view, this.labelIds.view];
      for (let row = 0; row < rows.length; row++) {
        const weight = source.weights?.[rows[row]] ?? 1;
        let end = labelStarts[firstPlace + row];
        for (let at = source.labelStarts[rows[row]]; at < source.labelStarts[rows[row] + 1]; at++) labelIds[end++] = source.labelIds[at];
        labelStarts[firstPlace + row + 1] = end;
        const labelCount = end - labelStarts[firstPlace + row];
        for (let at = spans[2 * row], stop = at + spans[2 * row + 1]; at < stop; at++) {
          const feature = ids[at];
          if (!(values[at] >= LEAST_VALUE && linked[feature])) continue;
          entryCounts[feature]++;
          massCounts[feature] += labelCount;
          totals[feature] += weight * values[at];
        }
      }
    });
    for (const table of this.task.earlier) {
      for (let feature = 0; feature < table.totals.length; feature++) {
        const links = table.starts[feature + 1] - table.starts[feature];
        entryCounts[feature] += links;
        massCounts[feature] += links;
        totals[feature] += table.totals[feature] - SMOOTHING;
      }
    }
    this.totals.view.set(totals);
  }

  /** Afterwards, feature f has the entries from `columnEnds[f]` up to `columnEnds[f + 1]`. */
  private *fillColumns(first: number, end: number): Steps {
    const { linked, entryCounts, lists, entries, workspace: { heap } } = this;
    let total = 0;
    this.columnEnds.view[first] = 0;
    for (let feature = first; feature < end; total += entryCounts[feature++]) this.columnEnds.view[feature + 1] = total;
    const base = entries.reserve(2 * total).pointer / 4;
    yield* this.eachBatch(({ source, rows }, firstPlace) => {
      const [spans, ids, values, cursors] = [lists.spans.view, lists.ids.view, lists.values.view, this.columnEnds.view];
      const { u32, f32 } = heap;
      for (let row = 0; row < rows.length; row++) {
        const weight = source.weights?.[rows[row]] ?? 1;
        for (let at = spans[2 * row], stop = at + spans[2 * row + 1]; at < stop; at++) {
          const feature = ids[at];
          if (!(feature >= first && feature < end && values[at] >= LEAST_VALUE && linked[feature])) continue;
          const to = base + 2 * cursors[feature + 1]++;
          u32[to] = firstPlace + row;
          f32[to + 1] = weight * values[at];
        }
      }
    });
    for (const table of this.task.earlier) {
      const last = Math.min(end, table.totals.length);
      for (let from = first; from < last; from += FEATURES_A_STEP) yield this.addTable(table, from, Math.min(last, from + FEATURES_A_STEP));
    }
  }

  private addTable({ starts, links, totals }: LinkTable, first: number, end: number): void {
    const { u32, f32 } = this.workspace.heap;
    const cursors = this.columnEnds.view;
    for (let feature = first; feature < end; feature++) {
      for (let at = starts[feature]; at < starts[feature + 1]; at++) {
        const to = this.entries.pointer / 4 + 2 * cursors[feature + 1]++;
        u32[to] = SINGLE_LABEL + (links[at] >>> 8);
        f32[to + 1] = SHARES[links[at] & 255] * totals[feature];
      }
    }
  }

  /** Finds the links of some features from `first` on, and returns the next feature. */
  private weighColumns(first: number, end: number): number {
    const { workspace, massCounts, starts, bounds, task: { labels } } = this;
    let [feature, room] = [first, 0];
    bounds.view[0] = first;
    for (let part = 1; part <= PARTS; part++) {
      const spans = this.spans.view;
      for (let masses = 0; feature < end && masses < MASSES_A_PART; masses += massCounts[feature++] + 8) {
        spans[2 * feature] = room;
        room += Math.min(LINKS_A_FEATURE, labels, massCounts[feature]);
      }
      bounds.view[part] = feature;
    }
    this.found.reserve(room + 1);
    workspace.reserveScratch(8 * labels + 32);
    workspace.run('weighColumns', PARTS, 1, bounds.pointer, this.columnEnds.pointer, this.entries.pointer, this.labelStarts.pointer,
      this.labelIds.pointer, this.totals.pointer, labels, LINKS_A_FEATURE, this.sums.pointer, this.spans.pointer, this.found.pointer);
    const links = this.links = withRoom(this.links, starts[first] + room);
    const [spans, found] = [this.spans.view, this.found.view];
    for (let each = first, to = starts[first]; each < feature; starts[++each] = to) {
      for (let at = spans[2 * each], stop = at + spans[2 * each + 1]; at < stop; at++) links[to++] = found[at];
    }
    return feature;
  }
}

/** Counts which labels go with which features. */
export function* countLinks(workspace: CoreWorkspace, { earlier = [], isLinked = () => true, ...task }: LinkCounting): Steps<LinkTable> {
  const counter = new LinkCounter(workspace, { ...task, earlier, isLinked });
  try {
    return yield* counter.count();
  } finally {
    counter.free();
  }
}

/** A table's norms also cover the links that it did not keep. */
export function addDroppedMass(squaredNorms: Float64Array, { starts, links, totals, norms }: LinkTable): void {
  const dropped = new Float64Array(norms).map((norm) => norm * norm);
  for (let feature = 0; feature < totals.length; feature++) {
    for (let at = starts[feature]; at < starts[feature + 1]; at++) dropped[links[at] >>> 8] -= (SHARES[links[at] & 255] * totals[feature]) ** 2;
  }
  dropped.forEach((square, label) => { squaredNorms[label] += Math.max(0, square); });
}
