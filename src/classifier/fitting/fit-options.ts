import { checkTextSettings, type TextSettings } from '../../data/text-features.js';
import { resolveSampler, type SamplerName } from '../../layers/samplers/built-in.js';
import type { Sampler } from '../../layers/samplers/sampler.js';
import type { TraceRecord } from '../../training/trace.js';
import type { TrainingProgress } from '../../training/loop.js';
import { checkChoice, checkInteger, checkNumber, checkOptionNames, checkTypes } from '../../runtime/checks.js';
import type { ByteSource } from '../../runtime/container.js';
import { OptionError } from '../../runtime/errors.js';
import { MOST_THREADS } from '../../runtime/threads.js';
import type { Data } from '../features/dataset-source.js';
import { type LayersOption, settleLayers } from './layer-options.js';
import { WEIGHT_BITS, type WeightBits } from '../model/precision.js';
import type { NamesByLabel } from '../model/name-table.js';
import { type Effort, EFFORTS } from '../features/effort.js';
import { show } from '../../data/row.js';

export interface FitProgress extends TrainingProgress {
  /** `refit` is a second run on all rows, which small data gets once its held-out rows have chosen the settings. */
  phase: 'train' | 'tune' | 'refit';
  /** In the `tune` phase: what is being done, such as "counting links". */
  stage?: string;
  /** An estimate, for all the phases that are left. */
  secondsLeft?: number;
}

/** @internal The least bytes that a run's files will take. The model's links are not known before they are counted. */
export interface FileSizes {
  model: number;
  checkpoint: number;
}

/** Whatever is left out is chosen from the data's shape. */
export interface RunOptions {
  /** Trades time for accuracy. Default `normal`. Any other option that is given beats its choice. */
  effort?: Effort;
  /** Rows for stopping and tuning. Default: some of the training rows, which are learnt last. `false`: none. */
  validation?: Data | false;
  /** How much each row counts, from 0 up: a number for each row, or the name of the rows' field that holds it. */
  weights?: ArrayLike<number> | string;
  /** Default: until the validation rows stop gaining. */
  epochs?: number;
  /** The rows of one step. */
  batchSize?: number;
  /** A multiple of the usual rates. Default 1. */
  learningRate?: number;
  /** The hidden layer's width. */
  hidden?: number;
  /** Non-linear layers, dense or hashed. Default: none; at the `best` effort, dense input tries some. */
  layers?: LayersOption;
  /** The output neurons that a training row computes, its labels included. */
  active?: number;
  sampler?: SamplerName | Sampler;
  /** Computes every neuron in training. Default: where labels are few, unless `active` or `sampler` is given. */
  dense?: boolean;
  /** The share of the hidden layer that each training row drops. */
  dropout?: number;
  /** Whether features may also link straight to labels. Default: yes, where the validation rows gain by it. */
  links?: boolean;
  /**
   * The share of the exact top 5 that prediction should find; with 1 it computes every label. By default it seeks 99.3%
   * of their probability, and so spends no time on answers that have none.
   */
  recall?: number;
  /** Of the finished model, which can be trained further either way. Default: 8 from 250,000 labels on, else 32. */
  weightBits?: WeightBits;
  /** Names and synonyms. They come with the answers and, for text, are evidence: a label with a name needs no row. */
  labelNames?: NamesByLabel;
  /** Rows without labels teach "none of these". Otherwise they are skipped. */
  learnUnlabelled?: boolean;
  /** With `from`: labels to take out of the model, and out of the given rows. There need be no rows. */
  removeLabels?: Iterable<string | number>;
  /** Whether the model keeps a sample of its rows, as hashed features, to go on from safely. Default: yes. */
  memory?: boolean;
  /** How text becomes features. A `Dataset` or a model to start from brings its own. */
  text?: TextSettings;
  /** Default 1. The same seed gives the same model, byte for byte, on any number of threads. */
  seed?: number;
  /** Default: all cores. */
  threads?: number;
  signal?: AbortSignal;
  onWarning?: (message: string) => void;
  onProgress?: (progress: FitProgress) => void;
  /** Called eight times an epoch. Each call costs a dense pass over one batch. */
  onTrace?: (record: TraceRecord) => void;
  /**
   * `save` gets a checkpoint's bytes every so often (default 60 s), and on an abort in the `train` phase. The chunks
   * are views of live memory, valid until `save` has finished.
   */
  checkpoint?: { save(chunks: Uint8Array[]): void | Promise<void>; everySeconds?: number };
  /** A checkpoint of a run with the same data and options. The model will be the one that an unbroken run gives. */
  resume?: Uint8Array | ArrayBuffer | ByteSource;
  /** @internal Keeps to the defaults of version 1, so that a sweep's stored runs and new ones compare. */
  firstDefaults?: boolean;
  /** @internal Called before the first epoch. It may throw. */
  onFileSizes?: (sizes: FileSizes) => void;
}

export const MOST_HIDDEN = 8192;
/** A link keeps its label in 24 bits. */
export const MOST_LABELS = 2 ** 24;

export function checkFitOptions(options: RunOptions): void {
  checkOptionNames('fit', options, [
    'effort',
    'weights',
    'validation',
    'epochs',
    'batchSize',
    'learningRate',
    'hidden',
    'layers',
    'active',
    'sampler',
    'dense',
    'dropout',
    'links',
    'recall',
    'weightBits',
    'text',
    'from',
    'seed',
    'threads',
    'labelNames',
    'learnUnlabelled',
    'removeLabels',
    'memory',
    'signal',
    'onWarning',
    'onProgress',
    'onTrace',
    'checkpoint',
    'resume',
    'firstDefaults',
    'onFileSizes',
  ]);
  const { epochs = 1, hidden = 1, active = 2, dropout = 0, recall = 1, seed = 1, threads = 1 } = options;
  checkChoice('effort', options.effort ?? 'normal', EFFORTS);
  checkInteger('epochs', epochs, 0);
  checkInteger('batchSize', options.batchSize ?? 1, 1, 2 ** 16);
  checkNumber('learningRate', options.learningRate ?? 1, 0);
  checkInteger('hidden', hidden, 1, MOST_HIDDEN);
  if (options.layers !== undefined) settleLayers(options.layers);
  checkInteger('active', active, 2);
  checkNumber('dropout', dropout, 0, 0.9);
  checkNumber('recall', recall, 0, 1);
  if (!WEIGHT_BITS.includes(options.weightBits ?? 32))
    throw new OptionError(`weightBits must be 8 or 32, got ${options.weightBits}`);
  checkInteger('seed', seed, 0, 2 ** 32 - 1);
  checkInteger('threads', threads, 1, MOST_THREADS);
  checkTypes(options, 'boolean', ['dense', 'links', 'learnUnlabelled', 'memory']);
  checkTypes(options, 'function', ['onProgress', 'onTrace', 'onWarning']);
  const { checkpoint, validation, resume, removeLabels = [] } = options;
  if (typeof removeLabels !== 'object' || removeLabels === null || !(Symbol.iterator in removeLabels))
    throw new OptionError(`removeLabels must be a list of labels, got ${show(removeLabels)}`);
  if (checkpoint) {
    checkOptionNames('checkpoint', checkpoint, ['save', 'everySeconds']);
    checkNumber('checkpoint.everySeconds', checkpoint.everySeconds ?? 0, 0);
    if (typeof checkpoint.save !== 'function') throw new OptionError('checkpoint.save must be a function');
  }
  if (validation !== undefined && validation !== false && typeof validation !== 'object') {
    throw new OptionError(`validation must be rows or false, got ${validation}`);
  }
  if (
    resume !== undefined &&
    typeof (resume as Uint8Array)?.byteLength !== 'number' &&
    typeof (resume as ByteSource)?.read !== 'function'
  ) {
    throw new OptionError('resume must be the bytes of a checkpoint');
  }
  resolveSampler(options.sampler ?? 'lsh');
  if (options.text) checkTextSettings(options.text);
  if (options.dense && (options.active !== undefined || options.sampler !== undefined)) {
    throw new OptionError('dense computes every neuron, so it cannot go with active or sampler');
  }
}

export interface DataShape {
  rows: number;
  features: number;
  labels: number;
  labelsPerRow: number;
}
