// What a run chooses from the data's shape and the effort. All figures were chosen on validation rows.
import type { BranchLayer } from '../../layers/branch.js';
import { GENTLE_RECIPE, RECIPE } from '../../layers/recipe.js';
import type { Sampling } from '../../layers/sampled-softmax.js';
import { hashingSampler, resolveSampler } from '../../layers/samplers/built-in.js';
import type { Sampler } from '../../layers/samplers/sampler.js';
import type { StackSettings } from '../../network/stack.js';
import { rehashEvery } from '../../retrieval/ranking/live-index.js';
import type { Stopping } from '../../training/stopping.js';
import { MOST_EPOCHS } from '../../training/trainer.js';
import { FEW_ROWS } from '../features/feature-policy.js';
import type { DataShape, RunOptions } from './fit-options.js';
import { USUAL_LINK_LIMITS, type LinkLimits } from '../links/link-counting.js';
import type { Effort } from '../features/effort.js';

export interface Course {
  stack: StackSettings;
  batchRows: number;
  /** The most, and how many it usually takes. */
  epochs: number;
  likelyEpochs: number;
  /** Absent for the trainer's own, careful rule. */
  stopping?: Stopping;
  /** The validation rows that judge each epoch, if not all. */
  checkedRows?: number;
  /** Whether many held-out rows are learnt by training again on all rows, or else in one more pass. */
  refits: boolean;
  /** That pass has this many other rows for each held-out one. */
  replays: number;
  linkLimits?: LinkLimits;
}

/** Up to here the full softmax is about as fast as a sample, and never less accurate. */
const MOST_DENSE_LABELS = 1500;
/** Of so many dense inputs, as of pixels, each can be guessed from the others: dropping some of them beats dropping hidden units. */
const REDUNDANT_INPUTS = 256;
/** The default width keeps the weights under this many bytes, if a width of 64 can. */
const ROOMY_BYTES = 420 * 2 ** 20;

export function defaultHidden({ features, labels }: DataShape): number {
  const wanted = labels <= 16 ? 64 : labels <= 64 ? 128 : 256;
  return [256, 128].find((width) => width <= wanted && 4 * width * (features + labels) <= ROOMY_BYTES) ?? 64;
}

/** @param budgets - the usual active neurons, and how many labels add one in a very wide layer. */
export function samplingFor(
  { labels, labelsPerRow }: DataShape,
  { dense, active, sampler }: RunOptions,
  budgets = { active: 256, labelsANeuron: 500 },
): Sampling | undefined {
  if (dense ?? (labels <= MOST_DENSE_LABELS && active === undefined && sampler === undefined)) return undefined;
  const budget =
    active ??
    Math.max(Math.min(budgets.active, labels / 3) + labelsPerRow, Math.min(512, labels / budgets.labelsANeuron));
  // However many labels rows have, some of the budget goes to neurons that they must beat.
  return {
    sampler: resolveSampler(sampler ?? 'lsh'),
    negatives: Math.ceil(Math.max(budget - labelsPerRow, budget / 4)),
  };
}

export function batchRowsFor({ rows }: DataShape): number {
  return rows >= FEW_ROWS ? 64 : Math.max(1, Math.min(32, Math.floor(rows / 32)));
}

/** A network that spares no time. */
export function stackFor(shape: DataShape, options: RunOptions & { hidden: number }): StackSettings {
  return {
    inputs: shape.features,
    width: options.hidden,
    outputs: shape.labels,
    sampling: samplingFor(shape, options),
    // Few rows take many epochs, and are soon learnt by heart.
    dropout: options.dropout ?? (shape.rows >= 80_000 ? 0 : 0.25),
    recipe: shape.rows >= FEW_ROWS ? RECIPE : GENTLE_RECIPE,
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

/** What a course is chosen from. */
export interface Circumstances {
  shape: DataShape;
  options: RunOptions;
  /** The rows that are not held out, and whether the others are enough to stop by. */
  trainingRows: number;
  isJudged: boolean;
  /** How many rows have each feature, commonest first; absent where every feature must have a vector. */
  featureRows?: Uint32Array;
  featuresPerRow: number;
  isText: boolean;
  mayLink: boolean;
}

/** That of `best`, and of version 1 checkpoints, whose arrays must fit it. */
export function thoroughCourse({ shape, options, trainingRows, isJudged }: Circumstances): Course {
  const batchRows = batchRowsFor(shape);
  const unjudged = Math.max(3, Math.ceil((600 * batchRows) / trainingRows));
  const epochs = options.epochs ?? Math.min(MOST_EPOCHS, isJudged ? Infinity : unjudged);
  const stack = stackFor(shape, { ...options, hidden: options.hidden ?? defaultHidden(shape) });
  return {
    stack,
    batchRows,
    epochs,
    likelyEpochs: options.epochs ?? Math.min(epochs, shape.rows >= FEW_ROWS ? 3 : 6),
    refits: true,
    replays: 4,
  };
}

const LEAN = {
  quick: {
    widths: { few: 32, middling: 48, usual: 64 },
    active: 64,
    labelsANeuron: 1500,
    picks: 6,
    tableCount: 6,
    leastSteps: 250,
    checkedRows: 300,
    replays: 1,
  },
  normal: {
    widths: { few: 96, middling: 64, usual: 128 },
    active: 128,
    labelsANeuron: 350,
    picks: 12,
    tableCount: 12,
    leastSteps: 500,
    checkedRows: 1000,
    replays: 8,
  },
};
/** An epoch gains about a quarter of what the last one did, and beside links less than half of that shows. */
const LEAST_GAIN = 0.06;
/** With so few labels, a narrow layer loses nothing. */
const FEW_LABELS = 100;
/** Many texts have many features, whose vectors are half of the work. Up to this many labels, narrow ones lose 1% or less. */
const MIDDLING_LABELS = 15_000;
/** Where features are many, those of one row go without a vector, and so do all but the commonest. Links serve them. */
const VECTORS = { least: 60_000, most: 160_000, mostInLongRows: 90_000 };
const LONG_ROW_FEATURES = 100;
/** A long row finds its labels through many features, so each needs fewer links. */
const LINKS_IN_LONG_ROWS = 48;
/** A common word links weakly to many labels. Those links are half of a query's work, and tell it little. */
const LEAST_SHARE_OF_A_WORD = 0.005;
/** Multiplications in an epoch, below which time is no reason to cut corners: about a twentieth of a second. */
const CHEAP_EPOCH = 2.2e8;
/** Between two looks at the validation rows, at the least. */
const ROWS_A_CHECK = 250_000;
/** A neuron of one or two rows hardly moves, and the tail holds the few strong ones. */
const TABLES_FOR_RARE_LABELS = { tableCount: 6, rowsANeuron: 1 / 2, staticsAPick: 4 };

const hasRareLabels = ({ rows, labels }: DataShape): boolean => rows >= FEW_ROWS && rows < 2 * labels;

function vectorsFor(featureRows: Uint32Array, featuresPerRow: number): number {
  const most = featuresPerRow > LONG_ROW_FEATURES ? VECTORS.mostInLongRows : VECTORS.most;
  const repeated = featureRows.findLastIndex((rows) => rows > 1) + 1;
  return Math.min(featureRows.length, Math.max(VECTORS.least, Math.min(most, repeated)));
}

/** A larger batch keeps the threads busier, but shares one tail: labels of few rows would be drawn too seldom. */
function leanBatchRows(shape: DataShape): number {
  if (shape.rows < 2 * FEW_ROWS || hasRareLabels(shape)) return batchRowsFor(shape);
  return batchRowsFor(shape) * (shape.rows < 8 * shape.labels ? 2 : 4);
}

function leanWidth({ shape, isText }: Circumstances, { widths }: typeof LEAN.normal): number {
  if (isText && shape.rows >= FEW_ROWS && shape.labels <= MIDDLING_LABELS) return widths.middling;
  return shape.labels <= FEW_LABELS ? widths.few : widths.usual;
}

function leanLinkLimits({ shape, featuresPerRow, isText }: Circumstances): LinkLimits {
  if (shape.rows < FEW_ROWS) return USUAL_LINK_LIMITS;
  const most = featuresPerRow > LONG_ROW_FEATURES ? LINKS_IN_LONG_ROWS : USUAL_LINK_LIMITS.most;
  return { most, leastShare: isText ? LEAST_SHARE_OF_A_WORD : 0 };
}

/** Small buckets, rehashed seldom: beside links, they teach as much as the default tables for a third of the work. */
function leanSampler(shape: DataShape, { picks, tableCount }: typeof LEAN.normal): Sampler {
  const hashesPerTable = Math.max(2, Math.min(22, Math.round(Math.log2(shape.labels / 16))));
  const tables = hasRareLabels(shape) ? TABLES_FOR_RARE_LABELS : { tableCount, rowsANeuron: 1 / 4, staticsAPick: 16 };
  return hashingSampler(
    {
      hashesPerTable,
      tableCount: tables.tableCount,
      rehash: rehashEvery(tables.rowsANeuron),
      picks: (budget) => Math.min(picks, Math.round(budget / 3)),
    },
    tables.staticsAPick,
  );
}

/** Links bring most of the accuracy at once, so the network beside them can be narrow and soon done. */
function leanCourse(circumstances: Circumstances, effort: keyof typeof LEAN): Course {
  const { shape, options, trainingRows, isJudged, featureRows, featuresPerRow } = circumstances;
  const lean = LEAN[effort];
  const thorough = thoroughCourse(circumstances);
  const inputs = featureRows ? vectorsFor(featureRows, featuresPerRow) : shape.features;
  const width =
    options.hidden ?? Math.min(defaultHidden({ ...shape, features: inputs }), leanWidth(circumstances, lean));
  const sampling = samplingFor(shape, options, lean);
  if (sampling && (options.sampler ?? 'lsh') === 'lsh') sampling.sampler = leanSampler(shape, lean);
  if (sampling) sampling.gradientFloor = 0.02;
  const stack = { ...thorough.stack, inputs, width, sampling, initialLength: 0.2 };
  const batchRows = leanBatchRows(shape);

  const leastEpochs = Math.min(MOST_EPOCHS, Math.ceil((lean.leastSteps * Math.min(64, batchRows)) / trainingRows));
  // In the first epoch, most rare labels meet their only rows before the features mean anything.
  const quickEpochs = hasRareLabels(shape) ? 2 : 1;
  const likelyEpochs = options.epochs ?? Math.max(leastEpochs, effort === 'quick' ? quickEpochs : 2.5);
  const epochs = options.epochs ?? (isJudged && effort === 'normal' ? MOST_EPOCHS : Math.floor(likelyEpochs));
  const work = 3 * trainingRows * width * (featuresPerRow + (sampling?.negatives ?? shape.labels) / 4);
  if (effort === 'normal' && work < CHEAP_EPOCH) return { ...thorough, stack };
  const checksAnEpoch = Math.max(1, Math.min(4, Math.floor(trainingRows / ROWS_A_CHECK)));
  const leastLateGain = shape.rows >= FEW_ROWS ? 2 * LEAST_GAIN : undefined;
  const stopping = { leastGain: LEAST_GAIN, leastLateGain, patience: 1, leastEpochs, checksAnEpoch };
  const { checkedRows, replays } = lean;
  return {
    stack,
    batchRows,
    epochs,
    likelyEpochs,
    stopping,
    checkedRows,
    refits: false,
    replays,
    linkLimits: leanLinkLimits(circumstances),
  };
}

export function courseFor(circumstances: Circumstances, effort: Effort): Course {
  if (effort === 'best') return thoroughCourse(circumstances);
  if (circumstances.mayLink) return leanCourse(circumstances, effort);
  // Without links the network is all there is.
  const thorough = thoroughCourse(circumstances);
  if (effort === 'normal') return thorough;
  const stopping = { leastGain: LEAST_GAIN, patience: 1, leastEpochs: 1, checksAnEpoch: 1 };
  const width = circumstances.options.hidden ?? Math.max(32, thorough.stack.width / 2);
  return {
    ...thorough,
    stack: { ...thorough.stack, width },
    stopping,
    likelyEpochs: circumstances.options.epochs ?? 2,
    refits: false,
  };
}
