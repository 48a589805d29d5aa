// The stages that change weights.
import { Stack } from '../../network/stack.js';
import { sourceOfBytes } from '../../runtime/container.js';
import { runTrainer } from '../../training/loop.js';
import { MOST_EPOCHS, Trainer } from '../../training/trainer.js';
import { batchesOf, countLabels, type Selection } from '../../weights/row-source.js';
import { checkpointChunks, fingerprintOf, fingerprintOfData, fingerprintOfWords, restoreCheckpoint, type RunIdentity } from '../checkpoint-file.js';
import { batchRowsFor } from '../fit-options.js';
import { drawNewFeatures } from '../lineage.js';
import { unfoldCalibration } from '../scoring/calibration.js';
import { reportOn, type TrainingReport } from './report.js';
import type { Run } from './run.js';

export interface Trained {
  stack: Stack;
  /** The rows that it has learnt, and how many have each label. */
  rows: Selection;
  labelCounts: Float32Array;
  /** Those that its weights come from. */
  epochs: number;
  report: TrainingReport;
}

/** Where more of the rows than this were held out, training runs again on all of them. */
const REFIT_ABOVE = 0.05;

function newStack({ workspace, data, start, stack: settings }: Run, labelCounts: Float32Array): Stack {
  const stack = new Stack(workspace, { ...settings, labelCounts });
  if (!start) return stack;
  for (const layer of ['input', 'output'] as const) {
    stack[layer].matrix.copy(start[layer]);
    stack[layer].optimizer.accumulators.view.set(start.accumulators?.[layer] ?? []);
  }
  drawNewFeatures(stack.input.matrix, data.encoder.ids.keys, start.input.count);
  unfoldCalibration(stack.output.matrix, start.labelCounts, start.calibration);
  return stack;
}

function identityOf({ data: { dataset, validationDataset, training, shape }, start, options, stack, version }: Run): RunIdentity {
  const fingerprint = version === 1 ? fingerprintOfData : fingerprintOfWords;
  return {
    'training data': fingerprint(dataset),
    'validation data': validationDataset ? fingerprint(validationDataset) : `${shape.rows - training.rows.length} rows held out`,
    'starting model': start ? fingerprintOf([start.input.weights.view, start.output.weights.view]) : 'none',
    epochs: options.epochs ?? 'unset',
    hidden: stack.width,
    sampler: stack.sampling?.sampler.name ?? 'dense',
    tables: stack.sampling?.sampler.identity ?? 'none',
    'sampled neurons': stack.sampling?.negatives ?? 'all',
    dropout: stack.dropout,
    seed: stack.seed,
  };
}

/** Trains on all but the held-out rows, from a checkpoint if there is one. */
export async function trainNetwork(run: Run): Promise<Trained> {
  const { data: { training, validation, shape }, options, judges } = run;
  const { signal, onTrace, checkpoint, resume } = options;
  const batchRows = batchRowsFor(shape), unjudged = Math.max(3, Math.ceil(600 * batchRows / training.rows.length));
  const epochs = options.epochs ?? Math.min(MOST_EPOCHS, judges ? Infinity : unjudged);
  const labelCounts = countLabels(training, shape.labels, run.start?.labelCounts), stack = newStack(run, labelCounts);
  const stopsEarly = options.epochs === undefined && judges !== undefined;
  const trainer = new Trainer(stack, { training, validation, epochs, stopsEarly, batchRows, averages: true, seed: run.stack.seed });
  const identity = checkpoint || resume ? identityOf(run) : {};
  if (resume) restoreCheckpoint(trainer, identity, 'read' in resume ? resume : sourceOfBytes(resume));
  const stepsBefore = trainer.position.step;
  await runTrainer(trainer, {
    signal,
    onTrace,
    onProgress: (progress) => options.onProgress?.({ phase: 'train', ...progress }),
    checkpoint: checkpoint && { ...checkpoint, save: () => checkpoint.save(checkpointChunks(trainer, identity, run.version)) },
  });
  trainer.settle();
  return { stack, rows: training, labelCounts, epochs: trainer.position.bestEpoch, report: reportOn(run, trainer, stepsBefore) };
}

/** Learns the held-out rows too: in one pass or, where they are many, by training again. `trained` is used up. */
export async function learnHeldOut(run: Run, trained: Trained): Promise<Trained> {
  const { data: { all, validation, shape }, options: { signal, onProgress } } = run, { epochs } = trained;
  if (trained.rows === all || epochs === 0) return trained;
  const heldOut = validation as Selection, batchRows = batchRowsFor(shape);
  const labelCounts = countLabels(all, shape.labels, run.start?.labelCounts);
  let { stack } = trained;
  if (heldOut.rows.length > REFIT_ABOVE * shape.rows) {
    for (const part of [stack, stack.input.matrix, stack.output.matrix]) part.free();
    stack = newStack(run, labelCounts);
    const trainer = new Trainer(stack, { training: all, epochs, stopsEarly: false, batchRows, averages: true, seed: run.stack.seed });
    await runTrainer(trainer, { signal, onProgress: (progress) => onProgress?.({ phase: 'refit', ...progress }) });
    trainer.settle();
  } else {
    for (const batch of batchesOf(heldOut.rows, batchRows)) stack.train(heldOut.source, batch);
  }
  return { ...trained, stack, rows: all, labelCounts };
}
