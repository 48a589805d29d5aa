import { SINGLE_LABEL } from '../../kernels/core/link-records.js';
import { collectAfterStage } from '../../runtime/collector.js';
import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import { Block } from '../../runtime/heap.js';
import { inRanges, type Steps } from '../../runtime/steps.js';
import type { Selection } from '../../weights/row-source.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import { LEAST_VALUE, SMOOTHING, type LinkTable } from './links.js';

/** A feature keeps its `most` heaviest links, and of those the ones with a share of at least `leastShare`. */
export interface LinkLimits {
  most: number;
  leastShare: number;
  /** Pieces of words get links from this feature on. Default: none does. */
  firstLinkedPiece?: number;
}

export const USUAL_LINK_LIMITS: LinkLimits = { most: 192, leastShare: 0 };
/** Rows are turned into columns a range of features at a time: a quarter of all entries, within these limits. */
const ENTRIES_PER_PASS = { least: 1 << 24, most: 1 << 25 };
/** Each part has its own sums for the norms. Their number is fixed, so that threads change no bit. */
const PARTS = 8;
const MASSES_PER_PART = 1 << 18;
const FEATURES_PER_STEP = 2048;
const ROWS_PER_STEP = 1024;
/** The first rows write all over fresh memory, a page fault for each entry, so steps start short. */
const ROWS_IN_FIRST_STEP = 32;
const SHARES = /* @__PURE__ */ new Float64Array(256).map((_, code) => (code / 255) ** 4);

export interface LinkCounting {
  features: number;
  labels: number;
  selections: readonly Selection[];
  /** Tables over other rows, to add in. They may have fewer features and labels. */
  earlier?: readonly LinkTable[];
  /** Default: every feature. */
  isLinked?: (feature: number) => boolean;
  limits?: LinkLimits;
}

/** Turns rows into a column of entries for each feature, and each column into the feature's heaviest links. */
class LinkCounter {
  private readonly starts: Uint32Array;
  private links = new Uint32Array(0);
  /** Flags: the features that get links, and those of them that the current pass visits. */
  private readonly linked: Uint8Array;
  private readonly wanted: Block<Uint8Array>;
  private readonly tallies: Block<Uint32Array>;
  private readonly rowWeights: Block<Float32Array>;
  /** For each feature: the entries of its column, and the masses that they add, one for each label of each. */
  private readonly entryCounts: Uint32Array;
  private readonly massCounts: Float64Array;
  private readonly totals: Block<Float32Array>;
  /** The labels of all selections' rows, end to end. */
  private readonly labelStarts: Block<Uint32Array>;
  private readonly labelIds: Block<Uint32Array>;
  private readonly entries: Block<Uint32Array>;
  private readonly columnEnds: Block<Uint32Array>;
  private readonly sums: Block<Float32Array>;
  private readonly bounds: Block<Uint32Array>;
  private readonly spans: Block<Uint32Array>;
  private readonly found: Block<Uint32Array>;
  private readonly lists: SparseBatch;

  constructor(
    private readonly workspace: CoreWorkspace,
    private readonly task: Required<LinkCounting>,
  ) {
    const { heap } = workspace;
    const { features, labels, selections } = task;
    this.starts = new Uint32Array(features + 1);
    this.linked = new Uint8Array(features);
    this.wanted = heap.allocate(Uint8Array, features);
    this.tallies = heap.allocate(Uint32Array, 4 * features);
    this.rowWeights = heap.allocate(Float32Array, ROWS_PER_STEP);
    this.entryCounts = new Uint32Array(features);
    this.massCounts = new Float64Array(features);
    this.totals = heap.allocate(Float32Array, features);
    this.labelStarts = heap.allocate(
      Uint32Array,
      selections.reduce((sum, { rows }) => sum + rows.length, 1),
    );
    this.labelIds = heap.allocate(
      Uint32Array,
      selections.reduce((sum, { source }) => sum + source.labelIds.length, 0),
    );
    this.entries = heap.allocate(Uint32Array);
    this.columnEnds = heap.allocate(Uint32Array, features + 1);
    this.sums = heap.allocate(Float32Array, 2 * PARTS * labels);
    this.bounds = heap.allocate(Uint32Array, PARTS + 1);
    this.spans = heap.allocate(Uint32Array, 2 * features);
    this.found = heap.allocate(Uint32Array);
    this.lists = new SparseBatch(heap);
  }

  *count(): Steps<LinkTable> {
    const {
      entryCounts,
      task: { features, labels, earlier, limits },
    } = this;
    yield;
    yield* this.measureColumns();
    yield;
    this.links = new Uint32Array(
      this.massCounts.reduce((sum, masses) => sum + Math.min(limits.most, labels, masses), 0),
    );
    yield;
    const all = entryCounts.reduce((sum, count) => sum + count, 0);
    const most = Math.max(ENTRIES_PER_PASS.least, Math.min(ENTRIES_PER_PASS.most, all / 4));
    // Room for the largest pass at once, since a block that grows leaves its old room behind.
    const longest = entryCounts.reduce((longest, count) => Math.max(longest, count), 0);
    this.entries.reserve(2 * Math.ceil(Math.min(all, most + longest)) + 1);
    for (let first = 0, end = 0; first < features; first = end) {
      for (let entries = 0; end < features && entries < most;) entries += entryCounts[end++];
      yield;
      yield* this.fillColumns(first, end);
      for (let feature = first; feature < end; yield undefined) feature = this.weighColumns(feature, end);
    }
    const squaredNorms = new Float64Array(labels);
    const sums = this.sums.view;
    for (let part = 0; part < PARTS; part++) {
      for (let label = 0; label < labels; label++) squaredNorms[label] += sums[2 * (part * labels + label) + 1];
    }
    for (const table of earlier) yield* addDroppedMass(squaredNorms, table);
    const norms = new Float32Array(squaredNorms.map(Math.sqrt));
    return {
      starts: this.starts,
      totals: this.totals.view.slice(),
      links: this.links.subarray(0, this.starts[features]),
      norms,
    };
  }

  free(): void {
    for (const field of Object.values(this)) if (field instanceof Block) field.free();
    this.lists.free();
  }

  /**
   * Walks all rows, and writes the wanted features' entries to the address `entries`. If that is 0, it only counts
   * them. Rows are numbered across all selections.
   */
  private *spread(entries: number): Steps {
    const { workspace, lists, rowWeights } = this;
    let place = 0;
    for (const { source, rows } of this.task.selections) {
      for (let first = 0; first < rows.length;) {
        const batch = rows.subarray(first, (first += Math.min(ROWS_PER_STEP, ROWS_IN_FIRST_STEP + (place >> 1))));
        source.loadFeatures(lists, batch);
        let longest = 0;
        for (let row = 0; row < batch.length; row++) {
          rowWeights.view[row] = source.weights?.[batch[row]] ?? 1;
          longest = Math.max(longest, lists.countOf(row));
        }
        workspace.reserveScratch(4 * longest + 4);
        if (!entries) this.copyLabels({ source, rows: batch }, place);
        yield workspace.run(
          'spreadEntries',
          workspace.threads,
          1,
          workspace.threads,
          ...lists.pointers,
          batch.length,
          place,
          this.labelStarts.pointer,
          rowWeights.pointer,
          LEAST_VALUE,
          this.wanted.pointer,
          this.tallies.pointer,
          this.columnEnds.at(1),
          entries,
        );
        place += batch.length;
      }
    }
  }

  private copyLabels({ source, rows }: Selection, firstPlace: number): void {
    const [labelStarts, labelIds] = [this.labelStarts.view, this.labelIds.view];
    for (let row = 0, end = labelStarts[firstPlace]; row < rows.length; labelStarts[firstPlace + ++row] = end) {
      for (let at = source.labelStarts[rows[row]]; at < source.labelStarts[rows[row] + 1]; at++)
        labelIds[end++] = source.labelIds[at];
    }
  }

  private *measureColumns(): Steps {
    const {
      linked,
      task: { isLinked },
    } = this;
    yield* inRanges(linked.length, (first, end) => {
      for (let feature = first; feature < end; feature++) linked[feature] = Number(isLinked(feature));
    });
    this.wanted.view.set(linked);
    yield* this.spread(0);
    const {
      entryCounts,
      massCounts,
      tallies: { view: tallies, pointer },
      totals: { view: totals },
      workspace: {
        heap: { f32 },
      },
    } = this;
    for (let feature = 0; feature < totals.length; feature++) {
      entryCounts[feature] = tallies[4 * feature];
      massCounts[feature] = tallies[4 * feature + 1];
      totals[feature] = SMOOTHING + f32[pointer / 4 + 4 * feature + 2];
    }
    for (const table of this.task.earlier) {
      for (let feature = 0; feature < table.totals.length; feature++) {
        const links = table.starts[feature + 1] - table.starts[feature];
        entryCounts[feature] += links;
        massCounts[feature] += links;
        totals[feature] += table.totals[feature] - SMOOTHING;
      }
    }
  }

  /** Afterwards, feature f has the entries from `columnEnds[f]` up to `columnEnds[f + 1]`. */
  private *fillColumns(first: number, end: number): Steps {
    const {
      entryCounts,
      columnEnds: { view: cursors },
    } = this;
    let total = (cursors[first] = 0);
    for (let feature = first; feature < end; total += entryCounts[feature++]) cursors[feature + 1] = total;
    this.wanted.view.fill(0).set(this.linked.subarray(first, end), first);
    yield;
    yield* this.spread(this.entries.pointer);
    for (const table of this.task.earlier) {
      const last = Math.min(end, table.totals.length);
      for (let from = first; from < last; from += FEATURES_PER_STEP)
        yield this.addTable(table, from, Math.min(last, from + FEATURES_PER_STEP));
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
    const {
      workspace,
      massCounts,
      starts,
      bounds,
      task: { labels, limits },
    } = this;
    let [feature, room] = [first, 0];
    bounds.view[0] = first;
    for (let part = 1; part <= PARTS; part++) {
      const spans = this.spans.view;
      for (let masses = 0; feature < end && masses < MASSES_PER_PART; masses += massCounts[feature++] + 8) {
        spans[2 * feature] = room;
        room += Math.min(limits.most, labels, massCounts[feature]);
      }
      bounds.view[part] = feature;
    }
    this.found.reserve(room + 1);
    workspace.reserveScratch(8 * labels + 32);
    workspace.run(
      'weighColumns',
      PARTS,
      1,
      bounds.pointer,
      this.columnEnds.pointer,
      this.entries.pointer,
      this.labelStarts.pointer,
      this.labelIds.pointer,
      this.totals.pointer,
      labels,
      limits.most,
      this.sums.pointer,
      this.spans.pointer,
      this.found.pointer,
    );
    const [links, spans, found] = [this.links, this.spans.view, this.found.view];
    const leastCode = SHARES.findIndex((share) => share >= limits.leastShare);
    for (let each = first, to = starts[first]; each < feature; starts[++each] = to) {
      for (let at = spans[2 * each], stop = at + spans[2 * each + 1]; at < stop; at++) {
        if ((found[at] & 255) >= leastCode) links[to++] = found[at];
      }
    }
    return feature;
  }
}

/** What `countLinks` takes of the heap, for rows with so many `entries` in all. */
export function leastCountingBytes(
  { rows, features, labels, labelsPerRow }: Record<'rows' | 'features' | 'labels' | 'labelsPerRow', number>,
  entries: number,
): number {
  const forRows = 4 * rows * (1 + labelsPerRow) + 8 * Math.min(entries, ENTRIES_PER_PASS.least);
  return Math.ceil(forRows) + 33 * features + 8 * PARTS * labels;
}

/** Counts which labels go with which features. */
export function* countLinks(workspace: CoreWorkspace, task: LinkCounting): Steps<LinkTable> {
  const { earlier = [], isLinked = () => true, limits = USUAL_LINK_LIMITS } = task;
  collectAfterStage(task.selections[0]?.rows.length ?? 0);
  // In their stored order, rows are read far faster.
  const selections = task.selections.map(({ source, rows }) => ({ source, rows: rows.slice().sort() }));
  yield;
  const counter = new LinkCounter(workspace, { ...task, selections, earlier, isLinked, limits });
  try {
    return yield* counter.count();
  } finally {
    counter.free();
  }
}

/** A table's norms also cover the links that it did not keep. */
export function* addDroppedMass(squaredNorms: Float64Array, { starts, links, totals, norms }: LinkTable): Steps {
  const dropped = new Float64Array(norms).map((norm) => norm * norm);
  for (let feature = 0; feature < totals.length; feature++) {
    for (let at = starts[feature]; at < starts[feature + 1]; at++)
      dropped[links[at] >>> 8] -= (SHARES[links[at] & 255] * totals[feature]) ** 2;
    if (feature % FEATURES_PER_STEP === 0) yield;
  }
  dropped.forEach((square, label) => {
    squaredNorms[label] += Math.max(0, square);
  });
}
