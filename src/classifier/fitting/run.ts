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
import { prepareData, type FitData } from './fit-data.js';
import type { RunOptions } from './fit-options.js';
import { layersOfRun } from './layer-options.js';
import type { Model } from '../model/model.js';
import { courseFor, withBranch, type Course } from './schedule.js';
import { makeRoomFor } from './memory.js';
import { ProgressTeller } from './progress.js';

/** What the stages of one call of `fit` share. None of it changes. */
export interface Run extends Course {
  workspace: CoreWorkspace;
  data: FitData;
  options: RunOptions & { resume?: ByteSource };
  start?: Model<Matrix>;
  mayLink: boolean;
  progress: ProgressTeller;
  /** The validation rows, if they are enough to act on. */
  judges?: Selection;
  /** Of its checkpoints. A run that resumes one keeps to that version's choices. */
  version: number;
}

/** Fewer held-out rows than this share are not worth a second run. */
const REFIT_ABOVE = 0.05;

export async function beginRun(given: Data, options: RunOptions, start?: Model<Matrix>): Promise<Run> {
  const { signal, seed = 1 } = options;
  const resume = options.resume && ('read' in options.resume ? options.resume : sourceOfBytes(options.resume));
  const layers = layersOfRun(options.layers, start);
  const version = resume ? checkpointVersionOf(resume) : CHECKPOINT_VERSION;
  const isFirst = version === 1 || options.firstDefaults === true;
  const effort = isFirst ? 'best' : (options.effort ?? 'normal');
  const data = await pace(
    prepareData(
      given,
      options,
      seed,
      start,
      (shape) => (isFirst ? RELEASE_POLICY : policyFor(shape, effort, Boolean(layers?.length))),
      effort,
    ),
    signal,
  );
  const { shape, validation, encoder, featureRows } = data;
  const hidden = start?.output.width ?? options.hidden;
  if ((options.hidden ?? hidden) !== hidden) {
    throw new OptionError(`hidden must be ${hidden}, as in the model to start from, got ${options.hidden}`);
  }
  const judges = validation && validation.rows.length >= LEAST_VALIDATION_ROWS ? validation : undefined;
  // Links must cover every row that the model has seen, or they would favour the labels of the new rows.
  const mayLink =
    options.links !== false && encoder.settings.weighting !== 'standardised' && (!start || start.links !== undefined);
  const course = courseFor(
    {
      shape,
      options: { ...options, hidden },
      trainingRows: data.training.rows.length,
      isJudged: judges !== undefined,
      featureRows: start ? undefined : featureRows,
      featuresPerRow: featureRows.reduce((sum, rows) => sum + rows, 0) / shape.rows,
      isText: encoder.settings.kind === 'text',
      mayLink,
    },
    effort,
  );
  if (layers?.length)
    course.stack = withBranch(course.stack, layers, options, encoder.settings.weighting === 'standardised');
  course.refits &&= shape.rows - data.training.rows.length > REFIT_ABOVE * shape.rows;
  const workspace = createCoreWorkspace({ threads: options.threads ?? coreCount() });
  makeRoomFor(workspace.heap, course.stack);
  const progress = new ProgressTeller(course, options.onProgress);
  return { ...course, workspace, data, options: { ...options, resume }, start, judges, mayLink, version, progress };
}
