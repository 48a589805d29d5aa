import { UNCALIBRATED, calibrate, foldCalibration, inverseOf, type Calibration } from './scoring/calibration.js';
import { addCardinality, cardinalityOf } from './scoring/cardinality.js';
import type { Links } from './scoring/links.js';
import type { Matrix } from '../weights/matrix.js';
import type { Phase } from '../layers/phase-timer.js';
import { batchesOf, countLabels, type Selection } from '../weights/row-source.js';
import { Trainer, copyWeights, type EpochRecord, type Weights } from '../training/trainer.js';
import { sourceOfBytes } from '../runtime/container.js';
import { createCoreWorkspace, strideOf, type CoreWorkspace } from '../runtime/core-workspace.js';
import { OptionError } from '../runtime/errors.js';
import { coreCount } from '../runtime/threads.js';
import { checkpointChunks, fingerprintOf, fingerprintOfData, restoreCheckpoint, type RunIdentity } from './checkpoint-file.js';
import type { Data } from './dataset-source.js';
import { DEFAULT_RECALL, buildLinks, checkFinite, planRetrieval } from './finishing.js';
import { prepareData, type FitData } from './fit-data.js';
import { pause, runTrainer } from './fit-loop.js';
import { batchRowsFor, defaultDropout, defaultHidden, recipeFor, samplingFor, type FitOptions } from './fit-options.js';
import { LabelNames } from './label-names.js';
import { drawNewFeatures, lineageFrom } from './lineage.js';
import type { Model } from './model.js';

/** What one call of `fit` did. None of it is stored in the model. */
export interface FitReport {
  /** Those trained on. */
  rows: number;
  /** Rows without a label or without a feature. */
  skippedRows: number;
  features: number;
  labels: number;
  hidden: number;
  epochs: number;
  sampler: string;
  /** The mean output neurons that a row computed. */
  activeNeurons: number;
  seconds: number;
  /** The mean of one pass over `epochRows` rows, rehashing included and validation not. */
  epochSeconds: number;
  epochRows: number;
  phaseSeconds: Record<Phase, number>;
  history: EpochRecord[];
}

export const MOST_EPOCHS = 30;
/** Where more of the rows than this were held out, training runs again on all of them. */
const REFIT_ABOVE = 0.05;
/** Fewer validation rows than this can neither stop a run nor calibrate it. */
export const LEAST_VALIDATION_ROWS = 40;

/** One call of `fit`: train, calibrate and tune on the validation rows, then learn those too if they were held out. */
class Run {
  readonly workspace: CoreWorkspace;
  private readonly data: FitData;
  private readonly seed: number;
  private readonly hidden: number;
  private readonly validates: boolean;

  constructor(data: Data, private readonly options: FitOptions, private readonly start?: Model<Matrix>) {
    this.seed = options.seed ?? 1;
    this.data = prepareData(data, options, this.seed, start);
    const { shape, validation } = this.data;
    this.validates = (validation?.rows.length ?? 0) >= LEAST_VALIDATION_ROWS;
    this.hidden = start?.output.width ?? options.hidden ?? defaultHidden(shape);
    if ((options.hidden ?? this.hidden) !== this.hidden) throw new OptionError(`hidden must be ${this.hidden}, as in the model to start from, got ${options.hidden}`);
    this.workspace = createCoreWorkspace({ threads: options.threads ?? coreCount() });
    // The weights and their average, and about 300 bytes a label for tables and counts.
    this.workspace.heap.makeRoom(8 * strideOf(this.hidden) * (shape.features + shape.labels) + 300 * shape.labels,
      `training ${shape.features} features and ${shape.labels} labels at width ${this.hidden}`);
  }

  async fit(): Promise<{ model: Model<Matrix>; report: Omit<FitReport, 'seconds'> }> {
    const { data, options, workspace } = this;
    const steps = data.training.rows.length / batchRowsFor(data.shape);
    const epochs = options.epochs ?? (this.validates ? MOST_EPOCHS : Math.max(3, Math.min(MOST_EPOCHS, Math.ceil(600 / steps))));
    let trainer = this.newTrainer(data.training, epochs, data.validation);
    const run = options.checkpoint || options.resume ? this.identityOf(trainer) : {};
    if (options.resume) restoreCheckpoint(trainer, run, 'read' in options.resume ? options.resume : sourceOfBytes(options.resume));
    const stepsBefore = trainer.position.step, { checkpoint } = options;
    await runTrainer(trainer, 'train', options, checkpoint && (() => checkpoint.save(checkpointChunks(trainer, run))));
    const report = this.reportOn(trainer, stepsBefore), { bestEpoch } = trainer.position;

    let weights = trainer.settle();
    checkFinite(weights);
    await this.announceTuning(report);
    let { labelCounts } = trainer.settings;
    // A model to start from has its cardinality in its biases already.
    const cardinality = this.start ? undefined : cardinalityOf(data.training, data.shape.labels);
    const { calibration, cardinalityWeight = 0, links: firstLinks } = this.calibrate(weights, labelCounts, cardinality);
    let links = firstLinks;
    await this.announceTuning(report);
    foldCalibration(weights.output, labelCounts, calibration);
    addCardinality(weights.output, cardinality, cardinalityWeight);
    const retrieval = planRetrieval(weights, links, this.validates ? data.validation as Selection : data.all, options.recall ?? DEFAULT_RECALL, this.seed);

    if (data.training !== data.all && epochs > 0) {
      const heldOut = data.validation as Selection;
      if (heldOut.rows.length > REFIT_ABOVE * data.shape.rows) {
        for (const part of [trainer.stack, weights.input, weights.output]) part.free();
        trainer = this.newTrainer(data.all, bestEpoch);
        await runTrainer(trainer, 'refit', options);
        weights = trainer.settle();
      } else {
        addCardinality(weights.output, cardinality, -cardinalityWeight);
        foldCalibration(weights.output, labelCounts, inverseOf(calibration));
        for (const batch of batchesOf(heldOut.rows, trainer.settings.batchRows)) trainer.stack.train(heldOut.source, batch);
      }
      checkFinite(weights);
      labelCounts = this.countLabels(data.all);
      foldCalibration(weights.output, labelCounts, calibration);
      addCardinality(weights.output, cardinality, cardinalityWeight);
      links?.free();
      links &&= this.linksOver(data.all, labelCounts, calibration.linkWeights);
    }
    await this.announceTuning(report);

    const { stack, settings: { dropout, seed } } = trainer;
    const accumulators = { input: stack.input.accumulators.view.slice(), output: stack.output.accumulators.view.slice() };
    stack.free();
    const training = {
      rows: data.shape.rows + (this.start?.training.rows ?? 0), epochs: bestEpoch, sampler: report.sampler, activeNeurons: report.activeNeurons, dropout, seed,
    };
    const labels = LabelNames.from(data.labels), start = this.start && lineageFrom(this.start);
    return { report, model: { workspace, encoder: data.encoder, labels, labelCounts, ...weights, accumulators, calibration, links, retrieval, training, start } };
  }

  private countLabels(rows: Selection): Float32Array {
    return countLabels(rows, this.data.shape.labels, this.start?.labelCounts);
  }

  private newTrainer(training: Selection, epochs: number, validation?: Selection): Trainer {
    const { options, start, data: { shape } } = this;
    const trainer = new Trainer(this.workspace, {
      training, validation, epochs, stopsEarly: options.epochs === undefined && this.validates && validation !== undefined,
      inputs: shape.features, width: this.hidden, labelCounts: this.countLabels(training), sampling: samplingFor(shape, options),
      batchRows: batchRowsFor(shape), dropout: options.dropout ?? defaultDropout(shape), recipe: recipeFor(shape), seed: this.seed,
    });
    if (start) {
      copyWeights(trainer.current, start);
      drawNewFeatures(trainer.current.input, this.data.encoder.ids.keys, start.input.count);
      foldCalibration(trainer.current.output, start.labelCounts, inverseOf(start.calibration));
      for (const layer of ['input', 'output'] as const) trainer.stack[layer].accumulators.view.set(start.accumulators?.[layer] ?? []);
    }
    return trainer;
  }

  private linksOver(rows: Selection, labelCounts: Float32Array, weights?: readonly number[]): Links {
    const { encoder, names } = this.data, earlier = this.start?.links;
    return buildLinks(this.workspace, encoder, labelCounts, names ? [rows, names] : [rows], earlier ? [earlier.table] : [], weights);
  }

  private calibrate(weights: Weights, labelCounts: Float32Array, cardinality?: Float32Array): { calibration: Calibration; cardinalityWeight?: number; links?: Links } {
    const { start, options, data: { training, validation, encoder, shape } } = this;
    // Links must cover every row that the model has seen, or they would favour the labels of the new rows.
    const mayLink = options.links !== false && encoder.settings.weighting !== 'standardised' && (!start || start.links !== undefined);
    // Likewise, a few new rows must not decide how the old labels are weighed.
    if (start && (!this.validates || (shape.rows < start.training.rows && !options.validation))) {
      const links = mayLink ? this.linksOver(training, labelCounts, start.calibration.linkWeights) : undefined;
      return { calibration: { ...start.calibration, linkWeights: links && start.calibration.linkWeights }, links };
    }
    if (!validation || !this.validates) return { calibration: UNCALIBRATED };
    const links = mayLink ? this.linksOver(training, labelCounts) : undefined;
    const { calibration, cardinalityWeight } = calibrate(weights, labelCounts, validation, this.seed, links, cardinality);
    if (!calibration.linkWeights) links?.free();
    else links?.setWeights(calibration.linkWeights);
    return { calibration, cardinalityWeight, links: calibration.linkWeights && links };
  }

  private async announceTuning({ epochs, epochRows, history }: Omit<FitReport, 'seconds'>): Promise<void> {
    const loss = history.at(-1)?.loss ?? 0;
    this.options.onProgress?.({ phase: 'tune', epoch: epochs, epochs, rowsDone: epochRows, rows: epochRows, loss, rowsPerSecond: 0 });
    await pause();
    this.options.signal?.throwIfAborted();
  }

  private identityOf({ settings }: Trainer): RunIdentity {
    const { data: { dataset, validationDataset, training }, start } = this;
    return {
      'training data': fingerprintOfData(dataset),
      'validation data': validationDataset ? fingerprintOfData(validationDataset) : `${this.data.shape.rows - training.rows.length} rows held out`,
      'starting model': start ? fingerprintOf([start.input.weights.view, start.output.weights.view]) : 'none',
      epochs: this.options.epochs ?? 'unset',
      hidden: this.hidden,
      sampler: settings.sampling?.sampler.name ?? 'dense',
      tables: settings.sampling?.sampler.identity ?? 'none',
      'sampled neurons': settings.sampling?.negatives ?? 'all',
      dropout: settings.dropout,
      seed: this.seed,
    };
  }

  private reportOn({ position, settings, stack }: Trainer, stepsBefore: number): Omit<FitReport, 'seconds'> {
    const { shape, dataset } = this.data, phaseSeconds = { ...stack.timer.seconds }, epochRows = settings.training.rows.length;
    const seconds = Object.values(phaseSeconds).reduce((sum, part) => sum + part) - phaseSeconds.validate;
    return {
      rows: shape.rows, skippedRows: dataset.rows.labelStarts.length - 1 - shape.rows, features: shape.features, labels: shape.labels,
      hidden: this.hidden, epochs: position.history.length, sampler: settings.sampling?.sampler.name ?? 'dense',
      activeNeurons: position.activeSum / Math.max(1, position.step),
      epochSeconds: seconds / Math.max(1, position.step - stepsBefore) * Math.ceil(epochRows / settings.batchRows),
      epochRows, phaseSeconds, history: position.history,
    };
  }
}

export async function fitModel(data: Data, options: FitOptions, start?: Model<Matrix>): Promise<{ model: Model; report: FitReport }> {
  const started = performance.now();
  options.signal?.throwIfAborted();
  const run = new Run(data, options, start);
  try {
    const { model, report } = await run.fit();
    return { model, report: { ...report, seconds: (performance.now() - started) / 1000 } };
  } finally {
    run.workspace.stopThreads();
  }
}
