// The stages that change weights.
import { Stack } from '../../network/stack.js';
import { sourceOfBytes } from '../../runtime/container.js';
import { Random, deriveSeed } from '../../runtime/random.js';
import { pace, type Steps } from '../../runtime/steps.js';
import { runTrainer } from '../../training/loop.js';
import { Trainer } from '../../training/trainer.js';
import { batchesOf, countLabels, type Selection } from '../../weights/row-source.js';
import { checkpointChunks, fingerprintOf, fingerprintOfData, fingerprintOfWords, restoreCheckpoint, type RunIdentity } from '../checkpoint-file.js';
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

/** The held-out rows come last, so they take short steps, among as many others: the rest must not be forgotten. */
const LAST_PASSES = { rateScale: 0.5, most: 2 };

function* newStack({ workspace, data, start, stack: settings }: Run, labelCounts: Float32Array): Steps<Stack> {
  const stack = new Stack(workspace, { ...settings, labelCounts }, false);
  yield* stack.initialise();
  if (!start) return stack;
  // A feature that had no vector starts with zeros, which answer as none does.
  stack.input.matrix.weights.view.fill(0);
  for (const layer of ['input', 'output'] as const) {
    yield* stack[layer].matrix.blend(start[layer], 1);
    stack[layer].optimizer.accumulators.view.set(start.accumulators?.[layer] ?? []);
  }
  drawNewFeatures(stack.input.matrix, data.encoder.ids.keys, start.encoder.count);
  unfoldCalibration(stack.output.matrix, start.labelCounts, start.calibration);
  return stack;
}

function identityOf({ data: { dataset, validationDataset, training, shape }, start, options, stack, version }: Run): RunIdentity {
  const fingerprint = version === 1 ? fingerprintOfData : fingerprintOfWords;
  return {
    'training data': fingerprint(dataset),
    ...(version > 1 && { effort: options.effort ?? 'normal', weights: dataset.weights ? fingerprintOf([dataset.weights]) : 'none' }),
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
  const { data: { training, validation, shape }, options, judges, epochs, batchRows, stopping } = run;
  const { signal, onTrace, checkpoint, resume } = options;
  const labelCounts = countLabels(training, shape.labels, run.start?.labelCounts);
  const stack = await pace(newStack(run, labelCounts), signal);
  const stopsEarly = options.epochs === undefined && judges !== undefined;
  const trainer = new Trainer(stack, { training, validation, epochs, stopsEarly, stopping, batchRows, averages: true, seed: run.stack.seed });
  // Most runs end before their first checkpoint, and need no fingerprint.
  let identity: RunIdentity | undefined;
  const identify = (): RunIdentity => identity ??= identityOf(run);
  if (resume) restoreCheckpoint(trainer, identify(), 'read' in resume ? resume : sourceOfBytes(resume));
  const stepsBefore = trainer.position.step;
  await runTrainer(trainer, {
    signal,
    onTrace,
    onProgress: (progress) => run.progress.training('train', progress),
    checkpoint: checkpoint && { ...checkpoint, save: () => checkpoint.save(checkpointChunks(trainer, identify(), run.version)) },
  });
  trainer.settle();
  return { stack, rows: training, labelCounts, epochs: trainer.position.bestEpoch, report: reportOn(run, trainer, stepsBefore) };
}

function* passOver({ data: { training }, batchRows, stack: { seed } }: Run, { stack, epochs }: Trained, { source, rows }: Selection): Steps {
  const random = new Random(deriveSeed(seed, 6));
  const X = JSON.parse(process.env.X ?? '{}');
  for (const { optimizer } of Object.values(stack.layers)) optimizer.rateScale = X.rs ?? LAST_PASSES.rateScale;
  for (let pass = 0; pass < Math.min(epochs, X.passes ?? LAST_PASSES.most); pass++) {
    const mixed = new Uint32Array((X.mix ?? 2) * rows.length).map((_, at) => rows[at] ?? training.rows[random.below(training.rows.length)]);
    for (const batch of batchesOf(random.shuffle(mixed), batchRows)) yield void stack.train(source, batch);
  }
}

/** Learns the held-out rows too: in a pass or two, or by training again. `trained` is used up. */
export async function learnHeldOut(run: Run, trained: Trained): Promise<Trained> {
  const { data: { all, heldOut, shape }, options: { signal }, batchRows } = run;
  const { epochs } = trained;
  if (!heldOut || epochs === 0) return trained;
  const labelCounts = countLabels(all, shape.labels, run.start?.labelCounts);
  let { stack } = trained;
  if (JSON.parse(process.env.X ?? '{}').refit ?? run.refits) {
    for (const part of [stack, stack.input.matrix, stack.output.matrix]) part.free();
    stack = await pace(newStack(run, labelCounts), signal);
    const trainer = new Trainer(stack, { training: all, epochs, stopsEarly: false, batchRows, averages: true, seed: run.stack.seed });
    await runTrainer(trainer, { signal, onProgress: (progress) => run.progress.training('refit', progress) });
    trainer.settle();
  } else {
    await pace(passOver(run, trained, heldOut), signal);
  }
  return { ...trained, stack, rows: all, labelCounts };
}
