// Links are counts, so partitions' tables add up. They do so a range of features at a time.
import { addDroppedMass, countLinks } from '../links/link-counting.js';
import type { LinkTable } from '../links/links.js';
import type { Dataset } from '../../data/dataset.js';
import { createCoreWorkspace } from '../../runtime/core-workspace.js';
import { finish } from '../../runtime/steps.js';
import { buildLinks } from '../fitting/finishing.js';
import { beginPlannedRun, type Plan } from './plan.js';
import { SHARDS } from './survey.js';
import { namespacesOf } from '../links/seen.js';

export interface LinkShard {
  /** The id, in the model, of the table's first feature. */
  first: number;
  labels: number;
  table: LinkTable;
}

export async function countLinkShards(plan: Plan, rows: Dataset): Promise<LinkShard[]> {
  const { workspace, data } = await beginPlannedRun(plan, rows, { validation: false, threads: 1 });
  const owner = { ...namespacesOf(data), workspace, labelCounts: plan.labelCounts, calibration: {} };
  const { table } = finish(buildLinks(owner, [data.all], []));
  const { starts, links, totals, norms } = table,
    size = Math.ceil(totals.length / SHARDS),
    shards: LinkShard[] = [];
  // Only the first shard has norms: of its own links, and of all that the table was too small to keep.
  const squaredNorms = new Float64Array(norms.length);
  finish(addDroppedMass(squaredNorms, { starts: starts.subarray(size), links, totals: totals.subarray(size), norms }));
  for (let first = 0; first < totals.length; first += size) {
    const end = Math.min(totals.length, first + size);
    shards.push({
      first,
      labels: norms.length,
      table: {
        starts: starts.slice(first, end + 1).map((start) => start - starts[first]),
        links: links.slice(starts[first], starts[end]),
        totals: totals.slice(first, end),
        norms: Float32Array.from(first === 0 ? squaredNorms : [], Math.sqrt),
      },
    });
  }
  return shards;
}

export function addLinkShards(parts: LinkShard[]): LinkShard {
  const [
      {
        first,
        labels,
        table: { totals },
      },
    ] = parts,
    earlier = parts.map(({ table }) => table);
  return {
    first,
    labels,
    table: finish(countLinks(createCoreWorkspace(), { features: totals.length, labels, selections: [], earlier })),
  };
}

export function joinLinkShards({ shape }: Plan, shards: LinkShard[]): LinkTable {
  const starts = new Uint32Array(shape.features + 1),
    totals = new Float32Array(shape.features),
    squaredNorms = new Float64Array(shape.labels);
  const links = new Uint32Array(shards.reduce((sum, { table }) => sum + table.links.length, 0));
  for (const { first, table } of shards.toSorted((a, b) => a.first - b.first)) {
    const base = starts[first];
    starts.set(
      table.starts.map((start) => base + start),
      first,
    );
    links.set(table.links, base);
    totals.set(table.totals, first);
    table.norms.forEach((norm, label) => {
      squaredNorms[label] += norm * norm;
    });
  }
  return { starts, links, totals, norms: Float32Array.from(squaredNorms, Math.sqrt) };
}
