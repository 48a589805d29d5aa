import { LINK_TABLE_FIELDS } from '../../kernels/core/link-records.js';
import type { CoreWorkspace } from '../../runtime/core-workspace.js';
import type { Block } from '../../runtime/heap.js';
import { logRowsOf } from '../../weights/row-source.js';
import { ROW_GRAIN, SparseBatch } from '../../weights/sparse-batch.js';
import { SeenTerm, type Namespaces } from './seen.js';

/**
 * For each feature, the labels that it was most often seen with. A label's mass for a feature is the sum of the
 * feature's values over the label's rows; its share is that mass over the feature's total.
 */
export interface LinkTable {
  /** Feature f has the links from `starts[f]` up to `starts[f + 1]`. */
  readonly starts: Uint32Array;
  /** label × 256 + 255 × share^¼ */
  readonly links: Uint32Array;
  /** Each feature's sum over all rows, plus `SMOOTHING`. */
  readonly totals: Float32Array;
  /** The length of each label's vector of masses. */
  readonly norms: Float32Array;
}

/** A table whose largest array may be in the heap already. `Links` then takes it over, and makes no copy. */
export type GivenLinks = Omit<LinkTable, 'links'> & { links: Uint32Array | Block<Uint32Array> };

/** The part of a model's calibration that turns links into boosts. */
export interface LinkCalibration {
  /** Absent where links did not help. */
  linkWeights?: number[];
  /** Added to the boost of a label that is one of the row's own features, where links often lead to such labels. */
  seenWeight?: number;
}

/** What links need to know of their model. */
export interface LinkOwner extends Namespaces {
  readonly workspace: CoreWorkspace;
  readonly labelCounts: Float32Array;
  readonly calibration: LinkCalibration;
}

/** Keeps a feature that was seen once from claiming certainty. */
export const SMOOTHING = 0.5;
/** In a row of length 1, smaller values say little, and leaving them out bounds the work. */
export const LEAST_VALUE = 1 / 32;
export const LINK_WEIGHTS = 16;

export function shareOf(link: number): number {
  const root = ((link & 255) * (link & 255)) / (255 * 255);
  return root * root;
}

/**
 * Sparse links from features straight to labels. A narrow hidden layer blurs rare features; links keep them sharp.
 * For each label that a row's features x link to, four sums are taken: Σ x × share, Σ x × mass / norm, Σ x × √share
 * and Σ x. The label's boost is linear in each sum s, in s × ln(rows of the label), and in the same two of √s.
 */
export class Links {
  readonly starts: Block<Uint32Array>;
  readonly links: Block<Uint32Array>;
  readonly totals: Block<Float32Array>;
  readonly norms: Float32Array;
  protected readonly workspace: CoreWorkspace;
  /** For each label, 1 / its norm and the log of its rows. */
  protected readonly labelStats: Block<Float32Array>;
  private readonly weights: Block<Float32Array>;
  private readonly boosts: SparseBatch;
  private readonly namespaces: Namespaces;
  private seen?: SeenTerm;

  constructor({ workspace, encoder, labels, labelCounts, calibration }: LinkOwner, table: GivenLinks) {
    const { heap } = workspace;
    this.workspace = workspace;
    this.namespaces = { encoder, labels };
    this.starts = heap.copyOf(table.starts);
    this.links = ArrayBuffer.isView(table.links) ? heap.copyOf(table.links) : table.links;
    this.totals = heap.copyOf(table.totals);
    this.norms = table.norms;
    this.weights = heap.allocate(Float32Array, LINK_WEIGHTS);
    this.calibrate(calibration);
    this.boosts = new SparseBatch(heap);
    this.labelStats = heap.allocate(Float32Array, 2 * labelCounts.length);
    const facts = this.labelStats.view;
    for (let label = 0; label < labelCounts.length; label++) {
      facts[2 * label] = 1 / (table.norms[label] + 1e-9);
      facts[2 * label + 1] = logRowsOf(labelCounts[label]);
    }
  }

  get count(): number {
    return this.links.length;
  }

  get table(): LinkTable {
    return { starts: this.starts.view, links: this.links.view, totals: this.totals.view, norms: this.norms };
  }

  calibrate({ linkWeights = [], seenWeight }: LinkCalibration): void {
    this.weights.view.set(linkWeights);
    this.seen = SeenTerm.of(this.namespaces, seenWeight);
  }

  /** Each row's linked labels with their boosts, good until the next call. `sums` gets the four sums of each entry. */
  follow(features: SparseBatch, sums?: Block<Float32Array>): SparseBatch {
    const { boosts } = this;
    this.fillBoosts(features, sums);
    this.seen?.addTo(boosts, features);
    return boosts;
  }

  protected fillBoosts(features: SparseBatch, sums?: Block<Float32Array>): void {
    const { boosts, workspace } = this;
    const spareFor = (row: number): number => (this.seen ? features.countOf(row) : 0);
    let entries = 0;
    for (let row = 0; row < features.rows; row++) entries += this.roomFor(features, row) + spareFor(row);
    boosts.reset(features.rows, entries);
    for (let row = 0; row < features.rows; row++) {
      const room = this.roomFor(features, row);
      boosts.addRow(room, room + spareFor(row));
      workspace.reserveScratch(Math.min(144 * room, 32 * this.labelCount) + 4160);
    }
    sums?.reserve(4 * entries);
    workspace.run(
      'followLinks',
      features.rows,
      ROW_GRAIN,
      workspace.record(LINK_TABLE_FIELDS, {
        starts: this.starts.pointer,
        links: this.links.pointer,
        totals: this.totals.pointer,
        labelStats: this.labelStats.pointer,
        labelCount: this.labelCount,
        weights: this.weights.pointer,
      }),
      features.spans.pointer,
      features.ids.pointer,
      features.values.pointer,
      LEAST_VALUE,
      boosts.spans.pointer,
      boosts.ids.pointer,
      boosts.values.pointer,
      sums?.pointer ?? 0,
    );
  }

  free(): void {
    for (const part of [this.starts, this.links, this.totals, this.labelStats, this.weights, this.boosts]) part.free();
  }

  protected get labelCount(): number {
    return this.labelStats.length / 2;
  }

  private roomFor(features: SparseBatch, row: number): number {
    const starts = this.starts.view,
      ids = features.ids.view,
      values = features.values.view;
    let room = 0;
    for (let at = features.startOf(row), end = at + features.countOf(row); at < end; at++) {
      if (values[at] >= LEAST_VALUE) room += starts[ids[at] + 1] - starts[ids[at]];
    }
    return Math.min(room, this.labelCount);
  }
}
