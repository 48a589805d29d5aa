import { sourceOfBytes, type ByteSource } from '../../runtime/container.js';
import { createCoreWorkspace, type CoreWorkspace } from '../../runtime/core-workspace.js';
import { OptionError } from '../../runtime/errors.js';
import { ScratchFiles } from '../../runtime/scratch-file.js';
import { pace } from '../../runtime/steps.js';
import { coreCount } from '../../runtime/threads.js';
import { LEAST_VALIDATION_ROWS } from '../../training/validation.js';
import type { Matrix } from '../../weights/matrix.js';
import type { Selection } from '../../weights/row-source.js';
import { CHECKPOINT_VERSION, checkpointVersionOf } from './checkpoint-file.js';
import type { Data } from '../features/dataset-source.js';
import { RELEASE_POLICY, policyFor, type FeatureShape, type FeaturePolicy } from '../features/feature-policy.js';
import { prepareData, type AgreedData, type FitData } from './fit-data.js';
import type { RunOptions } from './fit-options.js';
import { layersOfRun } from './layer-options.js';
import type { Model } from '../model/model.js';
import { restrainBranch, scheduleFor, withBranch, type Schedule } from './schedule.js';
import { countingBytesFor, makeRoomFor } from './memory.js';
import { adaptToManyLabels, policyForManyLabels, type ExtraRows } from './many-labels.js';
import { ProgressReporter } from './progress.js';
import { adaptToUpdate } from './update/update-schedule.js';
import { atOnce, gradually } from '../features/ramp.js';
import { dropTextTables } from '../features/text-tables.js';

/** What the stages of one call of `fit` share. None of it changes. */
export interface Run extends Schedule, ExtraRows {
  workspace: CoreWorkspace;
  data: FitData;
  options: RunOptions & { resume?: ByteSource };
  start?: Model<Matrix>;
  mayLink: boolean;
  progress: ProgressReporter;
  /** The validation rows, if they are enough to act on. */
  validation?: Selection;
  /** Whether the validation rows set the calibration. If not, that of the model to start from stays. */
  calibrates: boolean;
  /** The format version of its checkpoints. A resumed run keeps the defaults of its checkpoint's version. */
  version: number;
}

/** Fewer held-out rows than this share are not worth a second run. */
const REFIT_ABOVE = 0.05;

/** A vector is in every row, so the random start of its weights is noise that no number of rows averages out. */
const INITIAL_LENGTH_WITH_VECTOR = 0.02;

function featuresPerRowOf({ featureRows, shape, update }: FitData, start?: Model): number {
  const sample = update && start?.memory?.sample;
  if (sample?.scales.length) return sample.entries.length / sample.scales.length;
  return featureRows.reduce((sum, rows) => sum + rows, 0) / Math.max(1, shape.rows);
}

/** @param files - gets the temporary files of the rows, for a caller that closes them. */
export async function beginRun(
  given: Data,
  options: RunOptions,
  start?: Model<Matrix>,
  agreed?: AgreedData,
  files = new ScratchFiles(),
): Promise<Run> {
  const { signal, seed = 1 } = options;
  const resume = options.resume && ('read' in options.resume ? options.resume : sourceOfBytes(options.resume));
  const layers = layersOfRun(options.layers, start);
  const version = resume ? checkpointVersionOf(resume) : CHECKPOINT_VERSION;
  const hasFirstDefaults = version === 1 || options.firstDefaults === true;
  const effort = hasFirstDefaults ? 'best' : (options.effort ?? 'normal');
  const takesRowsAsTheyCome = hasFirstDefaults || version < 3;
  const progressOf = takesRowsAsTheyCome ? atOnce : gradually;
  const choosePolicy = (shape: FeatureShape): FeaturePolicy => {
    if (hasFirstDefaults) return RELEASE_POLICY;
    const policy = policyFor(shape, effort, Boolean(layers?.length), progressOf);
    return version < 3
      ? { ...policy, mixesNumbers: false }
      : policyForManyLabels({ ...policy, mixesNumbers: true }, shape.labels);
  };
  const data = await pace(
    files.owning(prepareData(given, options, seed, { start, choosePolicy, effort, agreed, takesRowsAsTheyCome })),
    signal,
  );
  const { shape, encoder, featureRows, update } = data;
  dropTextTables(encoder);
  const hidden = start?.output.width ?? options.hidden;
  if ((options.hidden ?? hidden) !== hidden) {
    throw new OptionError(`hidden must be ${hidden}, as in the model to start from, got ${options.hidden}`);
  }
  const validation = (data.validation?.rows.length ?? 0) >= LEAST_VALIDATION_ROWS ? data.validation : undefined;
  // A few new rows must not decide how the old labels are weighed.
  const isOutweighed =
    start !== undefined && !options.validation && (update?.isSmall ?? shape.rows < start.training.rows);
  const calibrates = (validation !== undefined || data.otherFolds.length > 0) && !isOutweighed;
  // Links must cover every row that the model has seen, or they would favour the labels of the new rows.
  const mayLink = options.links !== false && !encoder.isDense && (!start || start.links !== undefined);
  const schedule = scheduleFor(
    {
      // An update's settings are those for all that the model will have learnt.
      shape: { ...shape, rows: shape.rows + (update?.rows ?? 0) },
      options: { ...options, hidden },
      trainingRows: shape.rows + (update?.rows ?? 0) - (data.heldOut?.rows.length ?? 0),
      isValidated: validation !== undefined,
      featureRows: start ? undefined : featureRows,
      featuresPerRow: featuresPerRowOf(data, start),
      isText: encoder.settings.kind === 'text',
      mayLink,
      progressOf,
    },
    effort,
  );
  if (update) adaptToUpdate(schedule, update, data.training, start!, options);
  if (layers?.length) {
    const layered = withBranch(schedule.stack, layers, options, encoder.settings.weighting === 'standardised');
    const rows = shape.rows + (start?.training.rows ?? 0);
    schedule.stack = version >= 3 && !hasFirstDefaults ? restrainBranch(layered, schedule.stack, rows) : layered;
  }
  if (encoder.settings.mix?.shares.vector) schedule.stack.initialLength = INITIAL_LENGTH_WITH_VECTOR;
  schedule.batchRows = options.batchSize ?? schedule.batchRows;
  schedule.stack.learningRate = options.learningRate;
  schedule.refits &&= shape.rows - data.training.rows.length > REFIT_ABOVE * shape.rows;
  const workspace = createCoreWorkspace({ threads: options.threads ?? coreCount() });
  makeRoomFor(workspace.heap, schedule.stack, mayLink ? countingBytesFor(data) : 0);
  const usual = {
    ...schedule,
    workspace,
    data,
    options: { ...options, resume },
    start,
    validation,
    calibrates,
    mayLink,
    version,
  };
  const run = takesRowsAsTheyCome ? usual : await pace(adaptToManyLabels(usual, agreed === undefined), signal);
  return { ...run, progress: new ProgressReporter(run, options.onProgress) };
}
