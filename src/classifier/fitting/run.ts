import { sourceOfBytes, type ByteSource } from '../../runtime/container.js';
import { createCoreWorkspace, type CoreWorkspace } from '../../runtime/core-workspace.js';
import { OptionError } from '../../runtime/errors.js';
import { pace } from '../../runtime/steps.js';
import { coreCount } from '../../runtime/threads.js';
import { LEAST_VALIDATION_ROWS } from '../../training/validation.js';
import type { Matrix } from '../../weights/matrix.js';
import type { Selection } from '../../weights/row-source.js';
import { CHECKPOINT_VERSION, checkpointVersionOf } from './checkpoint-file.js';
import type { Data } from '../features/dataset-source.js';
import { RELEASE_POLICY, policyFor } from '../features/feature-policy.js';
import { prepareData, type AgreedData, type FitData } from './fit-data.js';
import type { RunOptions } from './fit-options.js';
import { layersOfRun } from './layer-options.js';
import type { Model } from '../model/model.js';
import { scheduleFor, withBranch, type Schedule } from './schedule.js';
import { makeRoomFor } from './memory.js';
import { ProgressReporter } from './progress.js';

/** What the stages of one call of `fit` share. None of it changes. */
export interface Run extends Schedule {
  workspace: CoreWorkspace;
  data: FitData;
  options: RunOptions & { resume?: ByteSource };
  start?: Model<Matrix>;
  mayLink: boolean;
  progress: ProgressReporter;
  /** The validation rows, if they are enough to act on. */
  validation?: Selection;
  /** The format version of its checkpoints. A resumed run keeps the defaults of its checkpoint's version. */
  version: number;
}

/** Fewer held-out rows than this share are not worth a second run. */
const REFIT_ABOVE = 0.05;

export async function beginRun(
  given: Data,
  options: RunOptions,
  start?: Model<Matrix>,
  agreed?: AgreedData,
): Promise<Run> {
  const { signal, seed = 1 } = options;
  const resume = options.resume && ('read' in options.resume ? options.resume : sourceOfBytes(options.resume));
  const layers = layersOfRun(options.layers, start);
  const version = resume ? checkpointVersionOf(resume) : CHECKPOINT_VERSION;
  const hasFirstDefaults = version === 1 || options.firstDefaults === true;
  const effort = hasFirstDefaults ? 'best' : (options.effort ?? 'normal');
  const data = await pace(
    prepareData(
      given,
      options,
      seed,
      start,
      (shape) => (hasFirstDefaults ? RELEASE_POLICY : policyFor(shape, effort, Boolean(layers?.length))),
      effort,
      agreed,
    ),
    signal,
  );
  const { shape, encoder, featureRows } = data;
  const hidden = start?.output.width ?? options.hidden;
  if ((options.hidden ?? hidden) !== hidden) {
    throw new OptionError(`hidden must be ${hidden}, as in the model to start from, got ${options.hidden}`);
  }
  const validation = (data.validation?.rows.length ?? 0) >= LEAST_VALIDATION_ROWS ? data.validation : undefined;
  // Links must cover every row that the model has seen, or they would favour the labels of the new rows.
  const mayLink =
    options.links !== false && encoder.settings.weighting !== 'standardised' && (!start || start.links !== undefined);
  const schedule = scheduleFor(
    {
      shape,
      options: { ...options, hidden },
      trainingRows: shape.rows - (data.heldOut?.rows.length ?? 0),
      isValidated: validation !== undefined,
      featureRows: start ? undefined : featureRows,
      featuresPerRow: featureRows.reduce((sum, rows) => sum + rows, 0) / shape.rows,
      isText: encoder.settings.kind === 'text',
      mayLink,
    },
    effort,
  );
  if (layers?.length)
    schedule.stack = withBranch(schedule.stack, layers, options, encoder.settings.weighting === 'standardised');
  schedule.refits &&= shape.rows - data.training.rows.length > REFIT_ABOVE * shape.rows;
  const workspace = createCoreWorkspace({ threads: options.threads ?? coreCount() });
  makeRoomFor(workspace.heap, schedule.stack);
  const progress = new ProgressReporter(schedule, options.onProgress);
  return {
    ...schedule,
    workspace,
    data,
    options: { ...options, resume },
    start,
    validation,
    mayLink,
    version,
    progress,
  };
}
