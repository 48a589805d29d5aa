import type { Block } from '../../runtime/heap.js';
import type { Matrix } from '../../weights/matrix.js';
import { evenChoice, type RowSource, type Selection } from '../../weights/row-source.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import type { Model } from '../model/model.js';
import { packNames, type PackedNames } from '../model/packed-names.js';
import type { LinkTable } from '../links/links.js';
import { openBranch } from '../model/stored-branch.js';
import { Basis, type Maps } from './basis.js';
import { syntheticRows } from './synthetic-rows.js';
import { sortedLinks } from './pack-links.js';
import { Shortlists } from './shortlists.js';
import { usageOf } from './usage.js';
import { linkImportance, vectorImportance, type VectorImportance } from './importance.js';

/** With fewer validation rows than this, synthetic rows lead to better choices. */
const LEAST_ROWS = 200;
const MOST_ROWS = 2000;
/** Fewer for a model of few rows, which trains in about a second. */
const syntheticCount = ({ training }: Model): number => Math.round(Math.max(400, Math.min(1000, training.rows / 20)));

/** What is measured of a float model, once, before any smaller one is made from it. */
export class Analysis {
  readonly samples: Selection;
  readonly features: SparseBatch;
  readonly vectors: Block<Float32Array>;
  readonly basis: Basis;
  /** The maps onto all the axes. */
  readonly maps: Maps;
  readonly shortlists: Shortlists;
  readonly vectorImportance: VectorImportance;
  readonly links?: { table: LinkTable; levels: Uint16Array };
  readonly names: PackedNames;

  constructor(
    readonly model: Model<Matrix>,
    valid?: RowSource,
  ) {
    const {
      workspace: { heap },
      input,
      links,
    } = model;
    const usage = usageOf(model);
    const source =
      valid && valid.labelStarts.length > LEAST_ROWS ? valid : syntheticRows(model, usage, syntheticCount(model));
    const count = source.labelStarts.length - 1;
    const rows = evenChoice(Math.min(count, MOST_ROWS), count);
    this.samples = { source, rows };
    this.features = new SparseBatch(heap);
    source.loadFeatures(this.features, rows);
    this.vectors = heap.allocate(Float32Array, rows.length * input.stride);
    input.sumListed(this.features, this.vectors.pointer);
    const branch = model.branch && openBranch(model.workspace, model.branch);
    branch?.apply(this.vectors.pointer, rows.length);
    branch?.free();

    this.basis = new Basis(model, this.vectors.pointer, rows.length);
    this.maps = this.basis.maps(input.stride, false);
    this.shortlists = new Shortlists(model, this.samples, this.features, this.vectors.pointer, this.basis.meanOutputs);
    this.vectorImportance = vectorImportance(model, usage, this.maps);
    const table = links && sortedLinks(links.table);
    this.links = table && { table, levels: linkImportance(table, usage) };
    this.names = packNames(model.labels);
  }

  free(): void {
    for (const part of [this.features, this.vectors, this.basis]) part.free();
  }
}
