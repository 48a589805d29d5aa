// A run's schedule: the network's size, the batches and the epochs. They follow from the data's shape and the effort.
// All constants were chosen on validation rows.
import type { BranchLayer } from '../../layers/branch.js';
import { GENTLE_RECIPE, RECIPE, type Recipe } from '../../layers/recipe.js';
import type { Sampling } from '../../layers/sampled-softmax.js';
import { hashingSampler, resolveSampler } from '../../layers/samplers/built-in.js';
import type { Sampler } from '../../layers/samplers/sampler.js';
import type { StackSettings } from '../../network/stack.js';
import { rehashEvery } from '../../retrieval/ranking/live-index.js';
import type { Stopping } from '../../training/stopping.js';
import { MOST_EPOCHS } from '../../training/trainer.js';
import type { DataShape, RunOptions } from './fit-options.js';
import { USUAL_LINK_LIMITS, type LinkLimits } from '../links/link-counting.js';
import type { Effort } from '../features/effort.js';
import { type Ramp, type Progress, gradually, atOnce, scaleBetween, MANY_ROWS, mixBetween } from '../features/ramp.js';
import type { AdagradSettings } from '../../weights/adagrad.js';

export interface Schedule {
  stack: StackSettings;
  batchRows: number;
  /** The upper limit. */
  epochs: number;
  /** How many a run usually takes, for estimates of the time left. */
  likelyEpochs: number;
  /** When to stop early. Absent for the trainer's default rule, which is more patient. */
  stopping?: Stopping;
  /** How many validation rows are scored after each epoch. Default: all. */
  checkedRows?: number;
  /** How the held-out rows are learnt at the end: by training again on all rows if true, or else in one more pass. */
  refits: boolean;
  /** That pass has this many other rows for each held-out one. */
  replays: number;
  linkLimits?: LinkLimits;
  /** The width that it would have with no limit on the weights' size. */
  fullWidth?: number;
}

/** Up to here the full softmax is about as fast as a sample, and never less accurate. */
const MOST_DENSE_LABELS = 1500;
/** With this many dense inputs, such as pixels, each is redundant. Input dropout then beats hidden dropout. */
const REDUNDANT_INPUTS = 256;
/** The default width keeps the weights under this many bytes, if a width of 64 can. */
const USUAL_MOST_BYTES = 420 * 2 ** 20;

/** Enough rows need no dropout, and fill larger batches. */
const NO_DROPOUT: Ramp = { from: 40_000, to: 90_000, step: 80_000 };
const LARGE_BATCHES: Ramp = { from: 40_000, to: 90_000, step: 60_000 };
/** Just above `MOST_DENSE_LABELS`, a sample is a third of the labels, and so costs about what they all did. */
const SMALL_SAMPLES: Ramp = { from: MOST_DENSE_LABELS, to: 3000, step: 0 };

const toMultiple = (value: number, of: number): number => of * Math.round(value / of);

/** Four weights for each label, from 64 to 256, and no more than fit `mostBytes`. */
export function defaultHidden(
  { features, labels }: DataShape,
  progressOf: Progress = gradually,
  mostBytes = USUAL_MOST_BYTES,
): number {
  const fitting = mostBytes / 4 / (features + labels);
  const [wanted, most] =
    progressOf === atOnce
      ? [labels <= 16 ? 64 : labels <= 64 ? 128 : 256, 2 ** Math.floor(Math.log2(fitting))]
      : [toMultiple(4 * labels, 8), 16 * Math.floor(fitting / 16)];
  return Math.max(64, Math.min(256, wanted, most));
}

/** @param budgets - the usual active neurons, and how many labels add one in a very wide layer. */
export function samplingFor(
  {
    shape: { labels, labelsPerRow },
    options: { dense, active, sampler },
    progressOf = gradually,
  }: Pick<ScheduleInputs, 'shape' | 'options' | 'progressOf'>,
  budgets = { active: 256, labelsPerNeuron: 500 },
): Sampling | undefined {
  if (dense ?? (labels <= MOST_DENSE_LABELS && active === undefined && sampler === undefined)) return undefined;
  const usual =
    labels <= MOST_DENSE_LABELS
      ? budgets.active
      : scaleBetween(MOST_DENSE_LABELS / 3, budgets.active, progressOf(labels, SMALL_SAMPLES));
  const budget =
    active ?? Math.max(Math.min(usual, labels / 3) + labelsPerRow, Math.min(512, labels / budgets.labelsPerNeuron));
  // However many labels rows have, some of the budget goes to neurons that they must beat.
  return {
    sampler: resolveSampler(sampler ?? 'lsh'),
    negatives: Math.ceil(Math.max(budget - labelsPerRow, budget / 4)),
  };
}

/** From 0 for few rows to 1 for many. */
const manyRows = ({ shape, progressOf = gradually }: ScheduleInputs): number => progressOf(shape.rows, MANY_ROWS);

function batchRowsFor(facts: ScheduleInputs): number {
  return scaleBetween(Math.max(1, Math.min(32, Math.floor(facts.shape.rows / 32))), 64, manyRows(facts));
}

function recipeFor(many: number): Recipe {
  const settingsOf = (layer: keyof Recipe): AdagradSettings => ({
    ...RECIPE[layer],
    rate: mixBetween(GENTLE_RECIPE[layer].rate, RECIPE[layer].rate, many),
    decay: mixBetween(GENTLE_RECIPE[layer].decay, RECIPE[layer].decay, many),
  });
  return { input: settingsOf('input'), output: settingsOf('output') };
}

/** The settings of the most accurate network, whatever time it takes. */
function stackFor(facts: ScheduleInputs): StackSettings {
  const { shape, options, progressOf = gradually } = facts;
  return {
    inputs: shape.features,
    width: options.hidden ?? defaultHidden(shape, progressOf, facts.mostBytes),
    outputs: shape.labels,
    sampling: samplingFor(facts),
    // Few rows take many epochs, and soon overfit.
    dropout: options.dropout ?? Math.round(mixBetween(25, 0, progressOf(shape.rows, NO_DROPOUT))) / 100,
    recipe: recipeFor(manyRows(facts)),
    seed: options.seed ?? 1,
  };
}

/** The output layer takes shorter steps over hidden layers, or they never settle. They also need less dropout. */
export function withBranch(
  stack: StackSettings,
  branch: readonly BranchLayer[],
  options: RunOptions,
  isDense: boolean,
): StackSettings {
  const { input, output } = stack.recipe ?? RECIPE;
  const recipe = { input: { ...input, rate: 2 * input.rate }, output: { ...output, rate: 0.4 * output.rate } };
  if (!isDense || stack.inputs < REDUNDANT_INPUTS)
    return { ...stack, branch, recipe, dropout: options.dropout ?? Math.min(0.1, stack.dropout) };
  // Decay keeps the first layer's steps from dying away as its weights grow.
  recipe.input = { ...input, rate: 3 * input.rate, decay: 0.1 };
  return {
    ...stack,
    branch,
    recipe,
    dropout: options.dropout ?? 0,
    inputDropout: options.dropout === undefined ? 0.1 : 0,
  };
}

/** Hidden layers learn at their full rates from either this many rows, or this many for each label. */
const ROWS_FOR_A_BRANCH = { inAll: 50_000, perLabel: 300 };

/**
 * Hidden layers soon memorise few rows. So the fewer there are, the less they learn, and the nearer all other settings
 * stay to those of the `linear` network.
 */
export function restrainBranch(layered: StackSettings, linear: StackSettings, rows: number): StackSettings {
  const strength = Math.max(rows / ROWS_FOR_A_BRANCH.inAll, rows / linear.outputs / ROWS_FOR_A_BRANCH.perLabel);
  if (strength >= 1) return layered;
  const between = (from = 0, to = 0): number => from + strength * (to - from);
  const [input, output] = (['input', 'output'] as const).map((layer) => {
    const [from, to] = [linear, layered].map(({ recipe = RECIPE }) => recipe[layer]);
    return { ...to, rate: between(from.rate, to.rate), decay: between(from.decay, to.decay) };
  });
  return {
    ...layered,
    recipe: { input, output },
    dropout: between(linear.dropout, layered.dropout),
    inputDropout: between(linear.inputDropout, layered.inputDropout),
    branchStrength: strength,
  };
}

/** The facts that a schedule is chosen from. */
export interface ScheduleInputs {
  shape: DataShape;
  options: RunOptions;
  /** The rows that are not held out, and whether the others are enough to stop by. */
  trainingRows: number;
  isValidated: boolean;
  /** How many rows have each feature, commonest first; absent where every feature must have a vector. */
  featureRows?: Uint32Array;
  featuresPerRow: number;
  isText: boolean;
  mayLink: boolean;
  /** Default: `gradually`. */
  progressOf?: Progress;
  /** Of the weights. Default: `USUAL_MOST_BYTES`. */
  mostBytes?: number;
}

/** The schedule of the `best` effort, and of runs that resume a version 1 checkpoint. */
export function thoroughSchedule(facts: ScheduleInputs): Schedule {
  const { options, trainingRows, isValidated } = facts;
  const batchRows = batchRowsFor(facts);
  const unvalidatedEpochs = Math.max(3, Math.ceil((600 * batchRows) / trainingRows));
  const epochs = options.epochs ?? Math.min(MOST_EPOCHS, isValidated ? Infinity : unvalidatedEpochs);
  return {
    stack: stackFor(facts),
    batchRows,
    epochs,
    likelyEpochs: options.epochs ?? Math.min(epochs, scaleBetween(6, 3, manyRows(facts))),
    refits: true,
    replays: 4,
  };
}

const LEAN = {
  quick: {
    widths: { few: 32, medium: 48, usual: 64 },
    active: 64,
    labelsPerNeuron: 1500,
    picks: 6,
    tableCount: 6,
    leastSteps: 250,
    checkedRows: 300,
    replays: 1,
  },
  normal: {
    widths: { few: 96, medium: 64, usual: 128 },
    active: 128,
    labelsPerNeuron: 350,
    picks: 12,
    tableCount: 12,
    leastSteps: 500,
    checkedRows: 1000,
    replays: 8,
  },
};
/**
 * Training stops after an epoch that gains less than this. The next would gain about a quarter as much, and with links
 * added, less than half of that reaches the answers.
 */
const LEAST_GAIN = 0.06;
/** With few labels, a narrow layer loses nothing. */
const BEYOND_FEW_LABELS: Ramp = { from: 80, to: 150, step: 101 };
/** On large text sets, feature vectors are half of the work. Below this many labels, narrow ones lose 1% or less. */
const BEYOND_MEDIUM_LABELS: Ramp = { from: 12_000, to: 25_000, step: 15_001 };
/** How many features get a vector. Rare features beyond these limits have only links. */
export const MOST_VECTORS = 160_000;
const VECTORS = { least: 60_000, most: MOST_VECTORS, mostInLongRows: 90_000 };
const LONG_ROW_FEATURES = 100;
/** A long row finds its labels through many features, so each needs fewer links. */
const LINKS_IN_LONG_ROWS = 48;
/** A common word links weakly to many labels. Those links are half of a query's work, and tell it little. */
const LEAST_SHARE_OF_A_WORD = 0.005;
/** Multiplications in an epoch. Below this, about a twentieth of a second, time is no reason to cut corners. */
const COSTLY_EPOCHS: Ramp = { from: 1.8e8, to: 3.8e8, step: 2.2e8 };
/** The least number of training rows between two validations. */
const ROWS_PER_CHECK = 250_000;
/** Labels with one or two rows change little, so rehash them less often, and use fewer tables. */
const TABLES_FOR_RARE_LABELS = { tableCount: 6, rowsPerNeuron: 1 / 2, staticCandidatesPerPick: 4 };

const hasRareLabels = ({ rows, labels }: DataShape): boolean => rows >= MANY_ROWS.step && rows < 2 * labels;

function vectorsFor(featureRows: Uint32Array, featuresPerRow: number): number {
  const most = featuresPerRow > LONG_ROW_FEATURES ? VECTORS.mostInLongRows : VECTORS.most;
  const repeated = featureRows.findLastIndex((rows) => rows > 1) + 1;
  return Math.min(featureRows.length, Math.max(VECTORS.least, Math.min(most, repeated)));
}

/** A larger batch keeps the threads busier. But it shares its random negatives, so rare labels are drawn less. */
function leanBatchRows(facts: ScheduleInputs): number {
  const { shape, progressOf = gradually } = facts;
  const factor = hasRareLabels(shape) ? 1 : shape.rows < 8 * shape.labels ? 2 : 4;
  const usual = batchRowsFor(facts);
  return scaleBetween(usual, factor * usual, progressOf(shape.rows, LARGE_BATCHES));
}

function leanWidth(facts: ScheduleInputs, { widths }: typeof LEAN.normal): number {
  const { shape, isText, progressOf = gradually } = facts;
  const usual = scaleBetween(widths.few, widths.usual, progressOf(shape.labels, BEYOND_FEW_LABELS));
  const forManyTexts = scaleBetween(widths.medium, widths.usual, progressOf(shape.labels, BEYOND_MEDIUM_LABELS));
  return toMultiple(scaleBetween(usual, forManyTexts, isText ? manyRows(facts) : 0), 8);
}

function leanLinkLimits(facts: ScheduleInputs): LinkLimits {
  const { most } = USUAL_LINK_LIMITS;
  const many = manyRows(facts);
  return {
    most: scaleBetween(most, facts.featuresPerRow > LONG_ROW_FEATURES ? LINKS_IN_LONG_ROWS : most, many),
    leastShare: facts.isText ? many * LEAST_SHARE_OF_A_WORD : 0,
  };
}

/** Small buckets, rehashed seldom: beside links, they teach as much as the default tables for a third of the work. */
function leanSampler(shape: DataShape, { picks, tableCount }: typeof LEAN.normal): Sampler {
  const hashesPerTable = Math.max(2, Math.min(22, Math.round(Math.log2(shape.labels / 16))));
  const tables = hasRareLabels(shape)
    ? TABLES_FOR_RARE_LABELS
    : { tableCount, rowsPerNeuron: 1 / 4, staticCandidatesPerPick: 16 };
  return hashingSampler(
    {
      hashesPerTable,
      tableCount: tables.tableCount,
      rehash: rehashEvery(tables.rowsPerNeuron),
      picks: (budget) => Math.min(picks, Math.round(budget / 3)),
    },
    tables.staticCandidatesPerPick,
  );
}

/** The schedule where links are used. They give most of the accuracy, so the network can be narrow and stop early. */
function leanSchedule(facts: ScheduleInputs, effort: keyof typeof LEAN): Schedule {
  const { shape, options, trainingRows, isValidated, featureRows, featuresPerRow, progressOf = gradually } = facts;
  const lean = LEAN[effort];
  const thorough = thoroughSchedule(facts);
  const inputs = featureRows ? vectorsFor(featureRows, featuresPerRow) : shape.features;
  const width =
    options.hidden ??
    Math.min(defaultHidden({ ...shape, features: inputs }, progressOf, facts.mostBytes), leanWidth(facts, lean));
  const sampling = samplingFor(facts, lean);
  if (sampling && (options.sampler ?? 'lsh') === 'lsh') sampling.sampler = leanSampler(shape, lean);
  if (sampling) sampling.gradientFloor = 0.02;
  const stack = { ...thorough.stack, inputs, width, sampling, initialLength: 0.2 };
  const batchRows = leanBatchRows(facts);

  const leastEpochs = Math.min(MOST_EPOCHS, Math.ceil((lean.leastSteps * Math.min(64, batchRows)) / trainingRows));
  // In the first epoch, most rare labels meet their only rows before the features mean anything.
  const quickEpochs = hasRareLabels(shape) ? 2 : 1;
  const likelyEpochs = options.epochs ?? Math.max(leastEpochs, effort === 'quick' ? quickEpochs : 2.5);
  const epochs = options.epochs ?? (isValidated && effort === 'normal' ? MOST_EPOCHS : Math.floor(likelyEpochs));
  const work = 3 * trainingRows * width * (featuresPerRow + (sampling?.negatives ?? shape.labels) / 4);
  // The corners are cut one after another: the second run on all rows, then the patience.
  const haste = effort === 'normal' ? progressOf(work, COSTLY_EPOCHS) : 1;
  if (haste === 0) return { ...thorough, stack };
  const checksPerEpoch = Math.max(1, Math.min(4, Math.floor(trainingRows / ROWS_PER_CHECK)));
  const leastGain = LEAST_GAIN * haste ** 2;
  const leastLateGain = leastGain * (1 + manyRows(facts));
  const stopping = { leastGain, leastLateGain, patience: haste < 2 / 3 ? 2 : 1, leastEpochs, checksPerEpoch };
  const { checkedRows, replays } = lean;
  return {
    stack,
    batchRows,
    epochs,
    likelyEpochs,
    stopping,
    checkedRows,
    refits: haste < 1 / 3,
    replays,
    linkLimits: leanLinkLimits(facts),
  };
}

export function scheduleFor(facts: ScheduleInputs, effort: Effort): Schedule {
  const fullWidth = scheduleWithin({ ...facts, mostBytes: Infinity }, effort).stack.width;
  return { ...scheduleWithin(facts, effort), fullWidth };
}

function scheduleWithin(facts: ScheduleInputs, effort: Effort): Schedule {
  if (effort === 'best') return thoroughSchedule(facts);
  if (facts.mayLink) return leanSchedule(facts, effort);
  // Without links the network is all there is.
  const thorough = thoroughSchedule(facts);
  if (effort === 'normal') return thorough;
  const stopping = { leastGain: LEAST_GAIN, patience: 1, leastEpochs: 1, checksPerEpoch: 1 };
  const width = facts.options.hidden ?? Math.max(32, toMultiple(thorough.stack.width / 2, 8));
  return {
    ...thorough,
    stack: { ...thorough.stack, width },
    stopping,
    likelyEpochs: facts.options.epochs ?? 2,
    refits: false,
  };
}
