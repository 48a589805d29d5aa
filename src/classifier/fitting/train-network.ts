// The stages that change weights.
import { Stack } from '../../network/stack.js';
import { pace, type Steps } from '../../runtime/steps.js';
import { runTrainer } from '../../training/loop.js';
import { Trainer } from '../../training/trainer.js';
import { countLabels, type Selection } from '../../weights/row-source.js';
import {
  checkpointChunks,
  fingerprintOf,
  fingerprintOfData,
  fingerprintOfWords,
  restoreCheckpoint,
  type RunIdentity,
} from './checkpoint-file.js';
import type { LinkTable } from '../links/links.js';
import { showLayers } from './layer-options.js';
import { drawNewFeatures } from './lineage.js';
import { fillBranch } from '../model/stored-branch.js';
import { reportOn, type TrainingReport } from './report.js';
import type { Run } from './run.js';
import { unfoldCalibration } from './calibration/scoring.js';
import { rowsToLearn } from './update/update-schedule.js';
import { MOST_VALIDATION_ROWS } from '../../training/validation.js';
import { withReplay } from './update/replay.js';

export interface Trained {
  stack: Stack;
  /** The rows that it has learnt, and how many have each label. */
  rows: Selection;
  labelCounts: Float32Array;
  /** The epochs up to the best one, whose weights it has. */
  epochs: number;
  report: TrainingReport;
  /** On Spark: the links of the rows that other machines hold. */
  otherLinks?: LinkTable;
}

/** How often the last pass shows each held-out row, so that they are learnt about as well as the others. */
const HELD_OUT_PASSES = 2;

function* newStack({ workspace, data, start, stack: settings }: Run, labelCounts: Float32Array): Steps<Stack> {
  yield;
  const stack = new Stack(workspace, { ...settings, labelCounts }, false);
  yield;
  yield* stack.initialise();
  if (!start) return stack;
  // A feature that had no vector starts with zeros, so that the answers stay the same.
  stack.input.matrix.weights.view.fill(0);
  for (const layer of ['input', 'output'] as const) {
    yield* stack[layer].matrix.blend(start[layer], 1);
    stack[layer].optimizer.accumulators.view.set(start.accumulators?.[layer] ?? []);
  }
  if (start.branch) fillBranch(stack.branch!, start.branch);
  drawNewFeatures(
    stack.input.matrix,
    data.encoder.ids.keys,
    start.encoder.count,
    data.update ? settings.initialLength : 1,
  );
  unfoldCalibration(stack.output.matrix, start.labelCounts, start.calibration);
  return stack;
}

function identityOf({
  data: { dataset, validationDataset, training, shape },
  start,
  options,
  stack,
  version,
}: Run): RunIdentity {
  const fingerprint = version === 1 ? fingerprintOfData : fingerprintOfWords;
  return {
    'training data': fingerprint(dataset),
    ...(version > 1 && {
      effort: options.effort ?? 'normal',
      weights: dataset.weights ? fingerprintOf([dataset.weights]) : 'none',
    }),
    'validation data': validationDataset
      ? fingerprint(validationDataset)
      : `${shape.rows - training.rows.length} rows held out`,
    'starting model': start ? fingerprintOf([start.input.weights.view, start.output.weights.view]) : 'none',
    epochs: options.epochs ?? 'unset',
    ...(options.batchSize !== undefined && { batchSize: options.batchSize }),
    ...(options.learningRate !== undefined && { learningRate: options.learningRate }),
    hidden: stack.width,
    ...(stack.branch && { layers: showLayers(stack.branch) }),
    sampler: stack.sampling?.sampler.name ?? 'dense',
    tables: stack.sampling?.sampler.identity ?? 'none',
    'sampled neurons': stack.sampling?.negatives ?? 'all',
    dropout: stack.inputDropout && !stack.dropout ? `${stack.inputDropout} of the input` : stack.dropout,
    seed: stack.seed,
  };
}

export function trainerFor(run: Run, stack: Stack): Trainer {
  const { data, options, epochs, batchRows, stopping } = run;
  return new Trainer(stack, {
    training: rowsToLearn(data.training, data.update, options),
    extra: run.nameRows,
    validation: data.validation && {
      ...data.validation,
      rows: data.validation.rows.subarray(0, run.checkedRows ?? MOST_VALIDATION_ROWS),
    },
    epochs,
    stopsEarly: options.epochs === undefined && run.validation !== undefined && !data.update?.isSmall,
    stopping,
    batchRows,
    averages: true,
    seed: run.stack.seed,
  });
}

/** Trains on all but the held-out rows, from a checkpoint if there is one. */
export async function trainNetwork(run: Run): Promise<Trained> {
  const { training, shape } = run.data;
  const { signal, onTrace, checkpoint, resume } = run.options;
  const labelCounts = countLabels(training, shape.labels, run.start?.labelCounts);
  const stack = await pace(newStack(run, labelCounts), signal);
  const trainer = trainerFor(run, stack);
  // Most runs end before their first checkpoint, and need no fingerprint.
  let identity: RunIdentity | undefined;
  const identify = (): RunIdentity => (identity ??= identityOf(run));
  if (resume) restoreCheckpoint(trainer, identify(), resume);
  const stepsBefore = trainer.position.step;
  await runTrainer(trainer, {
    signal,
    onTrace,
    onProgress: (progress) => run.progress.training('train', progress),
    checkpoint: checkpoint && {
      ...checkpoint,
      save: () => checkpoint.save(checkpointChunks(trainer, identify(), run.version)),
    },
  });
  trainer.settle();
  return {
    stack,
    rows: training,
    labelCounts,
    epochs: trainer.position.bestEpoch,
    report: reportOn(run, trainer, stepsBefore),
  };
}

/** The rows of the last pass: the held-out ones, and some training rows so that those are not forgotten. */
function lastRows(
  { data: { training, update }, replays }: Run,
  { source, rows }: Selection,
  epochs: number,
): Selection {
  if (update?.isSmall) return withReplay({ source, rows }, update, rows.length / training.rows.length);
  const repeated = Math.min(epochs, HELD_OUT_PASSES) * rows.length;
  const others = training.rows.subarray(0, replays * rows.length);
  const listed = new Uint32Array(repeated + others.length).map((_, at) =>
    at < repeated ? rows[at % rows.length] : others[at - repeated],
  );
  return update
    ? withReplay({ source, rows: listed }, update, others.length / training.rows.length)
    : { source, rows: listed };
}

/** For cross-validation: networks that have learnt the training rows of the other folds, for as many epochs. */
export async function trainOtherFolds(run: Run, { epochs, report }: Trained): Promise<Trained[]> {
  const { data, options, batchRows } = run;
  const networks: Trained[] = [];
  for (const { training } of data.otherFolds) {
    const labelCounts = countLabels(training, data.shape.labels, run.start?.labelCounts);
    const stack = await pace(newStack(run, labelCounts), options.signal);
    const settings = { training: rowsToLearn(training, data.update, options), epochs, batchRows, seed: run.stack.seed };
    const trainer = new Trainer(stack, { ...settings, stopsEarly: false, averages: true });
    await runTrainer(trainer, { signal: options.signal, onProgress: () => run.progress.tuning(report) });
    trainer.settle();
    networks.push({ stack, rows: training, labelCounts, epochs, report });
  }
  return networks;
}

/** Learns the held-out rows too: in one more pass, or by training again. `trained` is used up. */
export async function learnHeldOut(run: Run, trained: Trained): Promise<Trained> {
  const {
    data: { all, heldOut, shape },
    options: { signal },
    batchRows,
    refits,
    stack: { seed },
  } = run;
  const { epochs } = trained;
  if (!heldOut || epochs === 0) return trained;
  const labelCounts = countLabels(heldOut, shape.labels, trained.labelCounts);
  let { stack } = trained;
  if (refits) {
    stack.discard();
    stack = await pace(newStack(run, labelCounts), signal);
  }
  const pass = refits
    ? { training: rowsToLearn(all, run.data.update, run.options), epochs }
    : { training: lastRows(run, heldOut, epochs), epochs: 1, averaging: 1.5 };
  const trainer = new Trainer(stack, { ...pass, stopsEarly: false, batchRows, averages: true, seed });
  await runTrainer(trainer, {
    signal,
    onProgress: (progress) => (refits ? run.progress.training('refit', progress) : run.progress.tuning(trained.report)),
  });
  trainer.settle();
  return { ...trained, stack, rows: all, labelCounts };
}
