import type { StackSettings } from '../../network/stack.js';
import { createCoreWorkspace, strideOf, type CoreWorkspace } from '../../runtime/core-workspace.js';
import { OptionError } from '../../runtime/errors.js';
import { coreCount } from '../../runtime/threads.js';
import { LEAST_VALIDATION_ROWS } from '../../training/validation.js';
import type { Matrix } from '../../weights/matrix.js';
import type { Selection } from '../../weights/row-source.js';
import type { Data } from '../dataset-source.js';
import { prepareData, type FitData } from '../fit-data.js';
import { defaultHidden, stackFor, type RunOptions } from '../fit-options.js';
import type { Model } from '../model.js';

/** What the stages of one call of `fit` share. None of it changes. */
export interface Run {
  workspace: CoreWorkspace;
  data: FitData;
  options: RunOptions;
  start?: Model<Matrix>;
  stack: StackSettings;
  /** The validation rows, if they are enough to act on. */
  judges?: Selection;
}

export function beginRun(given: Data, options: RunOptions, start?: Model<Matrix>): Run {
  const data = prepareData(given, options, options.seed ?? 1, start), { shape, validation } = data;
  const hidden = start?.output.width ?? options.hidden ?? defaultHidden(shape);
  if ((options.hidden ?? hidden) !== hidden) {
    throw new OptionError(`hidden must be ${hidden}, as in the model to start from, got ${options.hidden}`);
  }
  const workspace = createCoreWorkspace({ threads: options.threads ?? coreCount() });
  // The weights and their average, and about 300 bytes a label for tables and counts.
  workspace.heap.makeRoom(8 * strideOf(hidden) * (shape.features + shape.labels) + 300 * shape.labels,
    `training ${shape.features} features and ${shape.labels} labels at width ${hidden}`);
  const judges = validation && validation.rows.length >= LEAST_VALIDATION_ROWS ? validation : undefined;
  return { workspace, data, options, start, stack: stackFor(shape, { ...options, hidden }), judges };
}
