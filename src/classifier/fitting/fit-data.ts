import { type Dataset, packRows, partsOf } from '../../data/dataset.js';
import { DEFAULT_TEXT_SETTINGS, type TextSettings } from '../../data/text-features.js';
import { collectAfterStage } from '../../runtime/collector.js';
import { InputError, OptionError } from '../../runtime/errors.js';
import { Random, deriveSeed } from '../../runtime/random.js';
import type { Steps } from '../../runtime/steps.js';
import { coreCount } from '../../runtime/threads.js';
import { MOST_VALIDATION_ROWS, LEAST_VALIDATION_ROWS } from '../../training/validation.js';
import { firstIds, type Selection, countLabels, labelsOf } from '../../weights/row-source.js';
import { packWeighted } from '../features/weighted-data.js';
import {
  checkDataset,
  encodeDataset,
  encodeParts,
  encodeRows,
  isDataset,
  numberLabelsInSteps,
  sourceOfEncoded,
  type Data,
  type EncodedFeatures,
} from '../features/dataset-source.js';
import { conformRow } from '../features/conform-row.js';
import type { FeatureEncoder } from '../features/feature-encoder.js';
import { type FeaturePolicy, type FeatureShape, policyFor } from '../features/feature-policy.js';
import { fitFeatures } from '../features/fit-features.js';
import { MOST_LABELS, type DataShape, type RunOptions } from './fit-options.js';
import type { Model } from '../model/model.js';
import type { Effort } from '../features/effort.js';
import {
  type RepeatReport,
  usableRows,
  type ChosenRows,
  allRows,
  chooseRows,
  warnOfCopies,
  copiedShare,
} from './choose-rows.js';
import { type Fold, crossValidationFor, validationRowsFor, foldsOf, asNewRows } from './held-out.js';
import { type Update, repeatsFor } from './update/replay.js';
import { distinctRowsOf, sourceOfSample } from './update/remember.js';
import { sameInputs, nearCopies } from './twins/find-twins.js';
import { datasetWithout } from './update/remove-labels.js';

/** The rows of a run, encoded with the new model's feature and label ids. */
export interface FitData {
  dataset: Dataset;
  validationDataset?: Dataset;
  encoder: FeatureEncoder;
  /** How many rows have each feature; 0 for those of the model to start from. */
  featureRows: Uint32Array;
  labels: string[];
  shape: DataShape;
  /** How many of the given rows have labels and features, copies included. */
  usableCount: number;
  repeats: RepeatReport;
  /** By row number. Absent where the model is to have no memory of its rows. */
  fingerprints?: Float64Array;
  /** The rows to learn: one of each set of copies, and in an update only the new ones. */
  all: Selection;
  /** Those of `all` that are not held out. */
  training: Selection;
  heldOut?: Selection;
  /** The given validation rows, or those of the held-out rows that are scored. */
  validation?: Selection;
  /** For a small file: further ways to divide the rows, for cross-validation. */
  otherFolds: Fold[];
  update?: Update;
  /** For text: each new label's name as a row with that label, so that a word links to the label that it spells. */
  names?: Selection;
}

/** What the machines of a Spark run have agreed on. It describes all rows, of which each machine holds some. */
export type AgreedData = Pick<FitData, 'encoder' | 'featureRows' | 'labels' | 'shape'>;

/** From this many rows on, some are always held out. Fewer are cross-validated, if their labels repeat enough. */
const ENOUGH_ROWS = 300;
const LEAST_ROWS_OF_REPEATED_LABELS = 10;
/** An update with less than this share of new rows holds none out: that would be most of its time. */
const LEAST_VALIDATED_UPDATE = 0.05;

function* encodeNames(labels: string[], first: number, encoder: FeatureEncoder): Steps<Selection | undefined> {
  if (encoder.settings.kind !== 'text') return undefined;
  // As numbers, the labels need no table of names.
  function* rows(): Generator<{ text: string; labels: number[] }> {
    for (let id = first; id < labels.length; id++) yield { text: labels[id], labels: [id] };
  }
  const names = yield* packRows(rows(), encoder.settings.text);
  return {
    source: sourceOfEncoded(
      names,
      yield* encodeParts(partsOf(names), encoder),
      encoder,
      firstIds(labels.length).subarray(first),
    ),
    rows: usableRows(names),
  };
}

export function featureShapeOf(dataset: Dataset, rows: number, labels: number): FeatureShape {
  const { texts } = partsOf(dataset);
  const wordsPerRow = texts ? texts.words.length / (texts.starts.length - 1) : 0;
  return { rows, labels, wordsPerRow, distinctWords: texts?.vocabulary.count ?? 0 };
}

function labelsRepeat(all: Selection, labels: number): boolean {
  const counts = countLabels(all, labels);
  const repeated = all.rows.filter((row) => labelsOf(all.source, row).some((label) => counts[label] > 1));
  return all.rows.length >= LEAST_VALIDATION_ROWS && repeated.length >= LEAST_ROWS_OF_REPEATED_LABELS;
}

function updateOf(
  start: Model,
  { source, rows }: Selection,
  known: Uint32Array,
  options: RunOptions,
  random: Random,
): Update {
  const oldRows = distinctRowsOf(start);
  const sample = start.memory?.sample;
  const earlier =
    sample && sample.scales.length > known.length
      ? { source: sourceOfSample(sample), rows: firstIds(sample.scales.length) }
      : { source, rows: known.slice() };
  // Each update of a series must replay other rows, though its seed be the same.
  new Random(deriveSeed(random.uint32(), start.training.rows)).shuffle(earlier.rows);
  const isSmall = rows.length < oldRows;
  const repeats = isSmall && options.epochs === undefined ? repeatsFor(rows.length, start.training.epochs) : 1;
  return { earlier, known, rows: oldRows, labels: start.labels.count, isSmall, repeats };
}

/** Sets some rows aside for validation, where there are enough. Their twins go with them. */
function* holdOut(
  data: FitData,
  chosen: ChosenRows,
  encoded: EncodedFeatures,
  effort: Effort,
  random: Random,
): Steps<FitData> {
  const { all, shape, update, featureRows } = data;
  const count = all.rows.length;
  const { hashed, repeats } = chosen;
  const crossValidates = hashed !== undefined && !update?.isSmall;
  if (count < ENOUGH_ROWS && !(crossValidates && labelsRepeat(all, shape.labels))) return data;
  if (chosen.mayBeLearnt || count < LEAST_VALIDATED_UPDATE * (update?.rows ?? 0)) return data;
  const isStandardised = data.encoder.settings.weighting === 'standardised';
  const { laterEvents } = data.dataset;
  let nearCopyShare = 0;
  function* findTwins(rows: Uint32Array): Steps<number[][]> {
    // A user's histories overlap, as new ones will.
    if (!hashed || repeats.recurs || laterEvents) return [];
    const same = repeats.disagreeing > 0 ? yield* sameInputs(hashed.fingerprints, rows, all.rows) : [];
    // All dense rows have the same features.
    if (data.encoder.isDense) return same;
    const near = yield* nearCopies(hashed.hashes, rows, all.rows);
    nearCopyShare = near.filter((twins, place) => twins.length > (same[place]?.length ?? 0)).length / rows.length;
    return near.map((twins, place) => [...twins, ...(same[place] ?? [])]);
  }
  const sizes = crossValidates
    ? crossValidationFor(count, effort)
    : { size: Math.min(validationRowsFor(shape.rows, effort), count >> 1), count: 1 };
  const folds = yield* foldsOf(all, sizes, random, findTwins, hashed && chosen.weights, laterEvents);
  const [first, ...otherFolds] =
    !hashed || isStandardised
      ? folds
      : folds.map((fold) => ({ ...fold, validation: asNewRows(fold, featureRows, encoded) }));
  return { ...data, ...first, otherFolds, repeats: { ...repeats, nearCopyShare } };
}

/** How `prepareData` is to treat the rows. */
export interface Preparation {
  start?: Model;
  choosePolicy?: (shape: FeatureShape) => FeaturePolicy;
  effort?: Effort;
  agreed?: AgreedData;
  /** Leaves copies in and replays nothing, as the releases that wrote checkpoints of versions 1 and 2 did. */
  takesRowsAsTheyCome?: boolean;
}

/** Encodes the rows once, and sets some aside for validation. */
export function* prepareData(
  data: Data,
  options: RunOptions,
  seed: number,
  preparation: Preparation = {},
): Steps<FitData> {
  const { start, choosePolicy = policyFor, effort = 'normal', agreed, takesRowsAsTheyCome = false } = preparation;
  if (options.text && (start || isDataset(data)))
    throw new OptionError('text cannot be set here: a Dataset or a model to start from brings its own');
  const threads = options.threads ?? coreCount();
  function* packed(rows: Data, text: TextSettings, known = start?.encoder): Steps<Dataset> {
    return isDataset(rows) ? rows : yield* packRows(rows, text, threads, known && ((row) => conformRow(known, row)));
  }
  const text = start?.encoder.settings.text ?? options.text ?? DEFAULT_TEXT_SETTINGS;
  const removed = new Set(Array.from(options.removeLabels ?? [], String));
  const given = yield* packWeighted(data, options.weights, (rows) => packed(rows, text));
  const dataset = datasetWithout(given, removed);
  const { labelStarts } = dataset.rows;
  const usable = usableRows(dataset);
  // Removing labels takes no rows.
  if (usable.length === 0 && !options.removeLabels) {
    if (labelStarts.length === 1) throw new InputError('the training data has no rows');
    throw new InputError(`no training row has ${labelStarts.at(-1) === 0 ? 'a label' : 'both a label and a feature'}`);
  }
  if (start && labelStarts.length > 1) checkDataset(dataset, start.encoder);
  const labels = agreed?.labels ?? start?.labels.all() ?? [];
  const labelIdOf = yield* numberLabelsInSteps(labels, dataset);
  if (labels.length > MOST_LABELS)
    throw new InputError(`the data has ${labels.length} labels, and the limit is ${MOST_LABELS}`);
  yield;

  const chosen =
    agreed || takesRowsAsTheyCome ? allRows(usable, dataset.weights) : yield* chooseRows(given, usable, start);
  const { rows, weights, repeats, hashed } = chosen;
  const oldRows = start ? distinctRowsOf(start) : 0;
  const policy = choosePolicy(featureShapeOf(dataset, rows.length + (hashed ? oldRows : 0), labels.length));
  const earlier = start && { encoder: start.encoder, rows: oldRows };
  const { encoder, featureRows, encoded } = agreed
    ? { ...agreed, encoded: yield* encodeRows(dataset, agreed.encoder, threads) }
    : yield* fitFeatures(dataset, rows, policy, threads, earlier);
  const all = { source: { ...sourceOfEncoded(dataset, encoded, encoder, labelIdOf), weights }, rows };
  const shape = agreed?.shape ?? {
    rows: rows.length,
    features: encoder.count,
    labels: labels.length,
    labelsPerRow: labelStarts[labelStarts.length - 1] / usable.length || 1,
  };
  const random = new Random(deriveSeed(seed, 5));
  const prepared: FitData = {
    dataset,
    encoder,
    featureRows,
    labels,
    shape,
    usableCount: agreed?.shape.rows ?? usable.length,
    repeats,
    fingerprints: options.memory === false ? undefined : hashed?.fingerprints,
    all,
    training: all,
    otherFolds: [],
    update: start && hashed && updateOf(start, all, chosen.known, options, random),
    names: yield* encodeNames(labels, start?.labels.count ?? 0, encoder),
  };
  collectAfterStage(labels.length);
  yield;
  if (options.validation === false) return prepared;
  if (!options.validation) return yield* holdOut(prepared, chosen, encoded, effort, random);

  const validationDataset = datasetWithout(yield* packed(options.validation, dataset.textSettings, encoder), removed);
  const scored = random.shuffle(usableRows(validationDataset)).subarray(0, MOST_VALIDATION_ROWS);
  if (scored.length === 0) throw new InputError('no validation row has both a label and a feature');
  warnOfCopies(yield* copiedShare(validationDataset, scored, chosen, start), 'validation', options.onWarning);
  const validationIds = yield* numberLabelsInSteps([...labels], validationDataset);
  const source = yield* encodeDataset(validationDataset, encoder, validationIds, threads);
  return { ...prepared, validationDataset, validation: { source, rows: scored } };
}
