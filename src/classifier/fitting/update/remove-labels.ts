// Takes labels out of a model, and out of the rows that it is to learn next.
import type { PackedLabels } from '../../../weights/packed-rows.js';
import { type Dataset, withLabels } from '../../../data/dataset.js';
import { type LinkTable, Links } from '../../links/links.js';
import type { Model } from '../../model/model.js';
import { type Steps, inRanges } from '../../../runtime/steps.js';
import type { Rescoring } from '../../model/rescoring.js';
import { namesByLabel, nameTableOf } from '../../model/name-table.js';
import { Matrix } from '../../../weights/matrix.js';
import { show } from '../../../data/row.js';
import { InputError } from '../../../runtime/errors.js';
import { createCoreWorkspace } from '../../../runtime/core-workspace.js';
import { LabelNames } from '../../model/label-names.js';
import { renumbered } from './remember.js';

/** For each label its id once the removed ones are gone, or −1. */
function idsWithout(labels: readonly string[], removed: ReadonlySet<string>): Int32Array {
  let next = 0;
  return Int32Array.from(labels, (label) => (removed.has(label) ? -1 : next++));
}

function renumberLabels({ labelStarts, labelIds }: PackedLabels, newIds: Int32Array): PackedLabels {
  const kept = { labelStarts: new Uint32Array(labelStarts.length), labelIds: new Uint32Array(labelIds.length) };
  let end = 0;
  for (let row = 0; row + 1 < labelStarts.length; row++) {
    for (let at = labelStarts[row]; at < labelStarts[row + 1]; at++)
      if (newIds[labelIds[at]] >= 0) kept.labelIds[end++] = newIds[labelIds[at]];
    kept.labelStarts[row + 1] = end;
  }
  return { ...kept, labelIds: kept.labelIds.subarray(0, end) };
}

export function datasetWithout(dataset: Dataset, removed: ReadonlySet<string>): Dataset {
  const names = dataset.labelNames.filter((label) => !removed.has(label));
  if (names.length === dataset.labelNames.length) return dataset;
  return withLabels(dataset, names, renumberLabels(dataset.rows, idsWithout(dataset.labelNames, removed)));
}

function linksWithout({ starts, links, totals, norms }: LinkTable, newIds: Int32Array): LinkTable {
  const kept = { starts: new Uint32Array(starts.length), links: new Uint32Array(links.length) };
  let end = 0;
  for (let feature = 0; feature < totals.length; feature++) {
    for (let at = starts[feature]; at < starts[feature + 1]; at++) {
      const label = newIds[links[at] >>> 8];
      if (label >= 0) kept.links[end++] = 256 * label + (links[at] & 255);
    }
    kept.starts[feature + 1] = end;
  }
  return {
    starts: kept.starts,
    links: kept.links.subarray(0, end),
    totals,
    norms: norms.filter((_, label) => newIds[label] >= 0),
  };
}

/** The remaining labels share the whole softmax, so a share stands for fewer labels of a row than it did. */
function labelsPerRowWithout({ rescoring, memory, labelCounts }: Model, newIds: Int32Array): number {
  const { labelsPerRow } = rescoring!;
  const keptOf = (values: Float32Array): number =>
    values.reduce((sum, value, label) => sum + (newIds[label] >= 0 ? value : 0), 0);
  const keptShare = keptOf(labelCounts) / labelCounts.reduce((sum, count) => sum + count, 1e-9);
  // Rows that are left with no label no longer count.
  const starts = memory ? renumberLabels(memory.sample, newIds).labelStarts : new Uint32Array(1);
  const emptied = starts.filter((start, row) => start === starts[row + 1]).length;
  const rowShare = starts.length > 1 ? 1 - emptied / (starts.length - 1) : 1;
  return Math.fround(Math.max(1, Math.min(labelsPerRow, (labelsPerRow * keptShare) / rowShare) || 1));
}

function* rescoringWithout(
  model: Model,
  labels: string[],
  removed: ReadonlySet<string>,
  newIds: Int32Array,
): Steps<Rescoring> {
  const rescoring = model.rescoring!;
  const names = [...namesByLabel(model.labels, rescoring.names)].filter(([label]) => !removed.has(label));
  let { storedRows } = rescoring;
  if (storedRows) {
    const { labelStarts, labelIds } = renumberLabels({ ...storedRows, labelIds: storedRows.labels }, newIds);
    storedRows = { ...storedRows, labelStarts, labels: labelIds };
  }
  return {
    ...rescoring,
    labelsPerRow: labelsPerRowWithout(model, newIds),
    names: yield* nameTableOf(labels, [names]),
    storedRows,
  };
}

/**
 * A model to train on from, without these labels. It has a workspace of its own, which the caller disposes of, and
 * shares the given model's input layer.
 * @throws InputError if no label with rows would be left.
 */
export function* modelWithout(
  model: Model<Matrix>,
  removed: ReadonlySet<string>,
  onWarning?: (message: string) => void,
): Steps<Model<Matrix>> {
  const before = model.labels.all();
  const known = new Set([...before, ...(model.rescoring?.names?.rowless.all() ?? [])]);
  const lacking = [...removed].filter((label) => !known.has(label));
  if (lacking.length > 0) {
    const examples = lacking.slice(0, 3).map(show).join(', ') + (lacking.length > 3 ? ' …' : '');
    onWarning?.(`the model lacks ${lacking.length} of the labels to remove: ${examples}`);
  }
  const names = before.filter((label) => !removed.has(label));
  if (names.length === 0)
    throw new InputError(`all ${before.length} labels would be removed: train a new model instead`);
  yield;
  const newIds = idsWithout(before, removed);
  const kept = (values: Float32Array): Float32Array => values.filter((_, label) => newIds[label] >= 0);
  const workspace = createCoreWorkspace({ threads: 1 });
  const output = new Matrix(workspace, names.length, model.output.width, true);
  output.biases.view.set(kept(model.output.biases.view));
  yield* inRanges(before.length, (first, end) => {
    for (let label = first; label < end; label++)
      if (newIds[label] >= 0) output.row(newIds[label]).set(model.output.row(label));
  });
  const smaller = {
    ...model,
    workspace,
    output,
    labels: LabelNames.from(names),
    labelCounts: kept(model.labelCounts),
    accumulators: model.accumulators && { ...model.accumulators, output: kept(model.accumulators.output) },
    rescoring: model.rescoring && (yield* rescoringWithout(model, names, removed, newIds)),
    memory: model.memory && renumbered(model.memory, newIds),
    start: undefined,
  };
  yield;
  return { ...smaller, links: model.links && new Links(smaller, linksWithout(model.links.table, newIds)) };
}
