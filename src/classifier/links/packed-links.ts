import type { Block } from '../../runtime/heap.js';
import { decode, type Coded } from '../../weights/log-bytes.js';
import { logRowsOf } from '../../weights/row-source.js';
import { ROW_GRAIN, type SparseBatch } from '../../weights/sparse-batch.js';
import { LEAST_VALUE, Links, type LinkOwner } from './links.js';

export interface PackedLinkTable {
  readonly count: number;
  /** Feature f has the bytes from `starts[f]` up to `starts[f + 1]`. */
  readonly starts: Block<Uint32Array>;
  readonly bytes: Block<Uint8Array>;
  readonly totals: Coded;
  readonly norms: Coded;
}

const NONE = {
  starts: new Uint32Array(0),
  links: new Uint32Array(0),
  totals: new Float32Array(0),
  norms: new Float32Array(0),
};

/** Links of about two bytes each. For each batch, those of its features are unpacked into a small plain table. */
export class PackedLinks extends Links {
  private readonly places: Block<Uint32Array>;

  constructor(
    owner: Omit<LinkOwner, 'labelCounts'>,
    readonly packed: PackedLinkTable,
    labelCounts: Coded,
  ) {
    super({ ...owner, labelCounts: NONE.norms }, NONE);
    const { workspace } = owner;
    const facts = this.labelStats.reserve(2 * labelCounts.codes.length);
    decode(
      workspace,
      { ...packed.norms, table: packed.norms.table.map((norm) => 1 / (norm + 1e-9)) },
      facts.pointer,
      2,
    );
    decode(workspace, { ...labelCounts, table: labelCounts.table.map(logRowsOf) }, facts.at(1), 2);
    this.places = workspace.heap.allocate(Uint32Array);
  }

  override get count(): number {
    return this.packed.count;
  }

  protected override fillBoosts(features: SparseBatch, sums?: Block<Float32Array>): void {
    const { packed, starts, totals, places, links } = this;
    const { rows, spans, ids, values } = features;
    for (const block of [starts, totals, places]) block.reserve(ids.length + rows);
    let room = 1;
    for (let row = 0; row < rows; row++) room = this.layOut(features, row, room);
    links.reserve(room);
    this.workspace.run(
      'unpackLinks',
      rows,
      4 * ROW_GRAIN,
      spans.pointer,
      ids.pointer,
      values.pointer,
      LEAST_VALUE,
      packed.starts.pointer,
      packed.bytes.pointer,
      this.labelCount,
      starts.pointer,
      links.pointer,
    );
    super.fillBoosts(features.withIds(places), sums);
  }

  /** Puts a row's links at `first`, and returns where the next row's may go. A link takes a byte or more. */
  private layOut(features: SparseBatch, row: number, first: number): number {
    const byteStarts = this.packed.starts.view;
    const {
      table,
      codes: { view: codes },
    } = this.packed.totals;
    const ids = features.ids.view;
    const values = features.values.view;
    const start = features.startOf(row);
    this.starts.view[start + row] = first;
    for (let at = start, end = start + features.countOf(row); at < end; at++) {
      this.places.view[at] = at + row;
      this.totals.view[at + row] = table[codes[ids[at]]];
      if (values[at] >= LEAST_VALUE) first += byteStarts[ids[at] + 1] - byteStarts[ids[at]];
    }
    return first;
  }
}
