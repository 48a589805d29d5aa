import type { StackSettings } from '../../network/stack.js';
import { sourceOfBytes } from '../../runtime/container.js';
import { createCoreWorkspace, strideOf, type CoreWorkspace } from '../../runtime/core-workspace.js';
import { OptionError } from '../../runtime/errors.js';
import { pace } from '../../runtime/steps.js';
import { coreCount } from '../../runtime/threads.js';
import { LEAST_VALIDATION_ROWS } from '../../training/validation.js';
import type { Matrix } from '../../weights/matrix.js';
import type { Selection } from '../../weights/row-source.js';
import { CHECKPOINT_VERSION, checkpointVersionOf } from '../checkpoint-file.js';
import type { Data } from '../dataset-source.js';
import { RELEASE_POLICY, policyFor } from '../feature-policy.js';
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
  /** Of its checkpoints. A run that resumes one keeps to that version's choices. */
  version: number;
}

export async function beginRun(given: Data, options: RunOptions, start?: Model<Matrix>): Promise<Run> {
  const { resume, signal, seed = 1 } = options;
  const version = resume ? checkpointVersionOf('read' in resume ? resume : sourceOfBytes(resume)) : CHECKPOINT_VERSION;
  const data = await pace(prepareData(given, options, seed, start, version === 1 ? () => RELEASE_POLICY : policyFor), signal);
  const { shape, validation } = data;
  const hidden = start?.output.width ?? options.hidden ?? defaultHidden(shape);
  if ((options.hidden ?? hidden) !== hidden) {
    throw new OptionError(`hidden must be ${hidden}, as in the model to start from, got ${options.hidden}`);
  }
  const workspace = createCoreWorkspace({ threads: options.threads ?? coreCount() });
  // The weights and their average, and about 300 bytes a label for tables and counts.
  workspace.heap.makeRoom(8 * strideOf(hidden) * (shape.features + shape.labels) + 300 * shape.labels,
    `training ${shape.features} features and ${shape.labels} labels at width ${hidden}`);
  const judges = validation && validation.rows.length >= LEAST_VALIDATION_ROWS ? validation : undefined;
  return { workspace, data, options, start, stack: stackFor(shape, { ...options, hidden }), judges, version };
}
