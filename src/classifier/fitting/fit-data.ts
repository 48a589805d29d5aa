import { type Dataset, packRows, partsOf } from '../../data/dataset.js';
import { DEFAULT_TEXT_SETTINGS, type TextSettings } from '../../data/text-features.js';
import { InputError, OptionError } from '../../runtime/errors.js';
import { Random, deriveSeed } from '../../runtime/random.js';
import type { Steps } from '../../runtime/steps.js';
import { coreCount } from '../../runtime/threads.js';
import { MOST_VALIDATION_ROWS } from '../../training/validation.js';
import { firstIds, type Selection } from '../../weights/row-source.js';
import { packWeighted } from '../features/weighted-data.js';
import {
  checkDataset,
  encodeDataset,
  encodeRows,
  isDataset,
  numberLabelsInSteps,
  sourceOfEncoded,
  type Data,
} from '../features/dataset-source.js';
import type { FeatureEncoder } from '../features/feature-encoder.js';
import { type FeaturePolicy, type FeatureShape, policyFor } from '../features/feature-policy.js';
import { fitFeatures } from '../features/fit-features.js';
import { MOST_LABELS, type DataShape, type RunOptions } from './fit-options.js';
import { shuffledToHoldOut } from './held-out.js';
import type { Model } from '../model/model.js';
import type { Effort } from '../features/effort.js';

/** The rows of a run, encoded with the new model's feature and label ids. */
export interface FitData {
  dataset: Dataset;
  validationDataset?: Dataset;
  encoder: FeatureEncoder;
  /** How many rows have each feature; 0 for those of the model to start from. */
  featureRows: Uint32Array;
  labels: string[];
  shape: DataShape;
  /** Every row with labels and features. */
  all: Selection;
  /** Those of `all` that are not held out. */
  training: Selection;
  heldOut?: Selection;
  /** The given rows, or those held out. A row of much weight may be there several times. */
  validation?: Selection;
  /** `validation`, and any more rows that are held out. */
  allValidation?: Selection;
  /** For text: each new label's name as a row with that label, so that a word links to the label that it spells. */
  names?: Selection;
}

/** What the machines of a Spark run have agreed on. It describes all rows, of which each machine holds some. */
export type AgreedData = Pick<FitData, 'encoder' | 'featureRows' | 'labels' | 'shape'>;

/** Fewer rows than this give no validation figure worth acting on. */
const LEAST_ROWS_TO_HOLD_OUT = 300;
/** At the `best` effort the rescorer has hidden units, which gain from this many validation rows. */
const MOST_RESCORED_ROWS = 6000;

/** How many rows to hold out. Only `best` trains again on all rows, so the other efforts hold out fewer. */
function heldOutRows(rows: number, effort: Effort): number {
  const most = Math.min(MOST_VALIDATION_ROWS, Math.floor(rows * 0.15));
  if (effort === 'best') return Math.max(most, Math.min(MOST_RESCORED_ROWS, Math.floor(rows * 0.05)));
  return effort === 'quick' ? Math.min(most, 600) : Math.min(most, Math.max(1000, Math.floor(rows * 0.05)));
}

export function usableRows(dataset: Dataset): Uint32Array {
  const { labelStarts } = dataset.rows;
  const {
    given: { featureStarts },
    texts,
  } = partsOf(dataset);
  const rows = new Uint32Array(labelStarts.length - 1);
  let count = 0;
  for (let row = 0; row < rows.length; row++) {
    const hasFeatures =
      featureStarts[row + 1] > featureStarts[row] || (texts && texts.starts[row + 1] > texts.starts[row]);
    if (
      labelStarts[row + 1] > labelStarts[row] &&
      (hasFeatures || dataset.input === 'dense') &&
      dataset.weights?.[row] !== 0
    )
      rows[count++] = row;
  }
  return rows.subarray(0, count);
}

function* encodeNames(labels: string[], first: number, encoder: FeatureEncoder): Steps<Selection | undefined> {
  if (encoder.settings.kind !== 'text') return undefined;
  // As numbers, the labels need no table of names.
  function* rows(): Generator<{ text: string; labels: number[] }> {
    for (let id = first; id < labels.length; id++) yield { text: labels[id], labels: [id] };
  }
  const names = yield* packRows(rows(), encoder.settings.text);
  return {
    source: yield* encodeDataset(names, encoder, firstIds(labels.length).subarray(first)),
    rows: usableRows(names),
  };
}

export function featureShapeOf(dataset: Dataset, rows: number, labels: number): FeatureShape {
  const { texts } = partsOf(dataset);
  const wordsPerRow = texts ? texts.words.length / (texts.starts.length - 1) : 0;
  return { rows, labels, wordsPerRow, distinctWords: texts?.vocabulary.count ?? 0 };
}

function withMeanOfOne(weights: Float32Array, rows: Uint32Array): Float32Array {
  const mean = rows.reduce((sum, row) => sum + weights[row], 0) / rows.length;
  return weights.map((weight) => weight / mean);
}

/** Resamples the rows in proportion to their weights, so that plain means over them are weighted means. */
function drawnByWeight({ source, rows }: Selection, random: Random): Selection {
  const { weights } = source;
  if (!weights) return { source, rows };
  const gap = rows.reduce((sum, row) => sum + weights[row], 0) / rows.length;
  let [place, passed] = [0, weights[rows[0]]];
  const drawn = rows.map((_, draw) => {
    while (passed < (draw + 0.5) * gap && place < rows.length - 1) passed += weights[rows[++place]];
    return rows[place];
  });
  return { source, rows: random.shuffle(drawn) };
}

/** Encodes the rows once, and sets some aside for validation. */
export function* prepareData(
  data: Data,
  options: RunOptions,
  seed: number,
  start?: Model,
  choosePolicy: (shape: FeatureShape) => FeaturePolicy = policyFor,
  effort: Effort = 'normal',
  agreed?: AgreedData,
): Steps<FitData> {
  if (options.text && (start || isDataset(data)))
    throw new OptionError('text cannot be set here: a Dataset or a model to start from brings its own');
  const threads = options.threads ?? coreCount();
  function* packed(rows: Data, text: TextSettings): Steps<Dataset> {
    return isDataset(rows) ? rows : yield* packRows(rows, text, threads);
  }
  const text = start?.encoder.settings.text ?? options.text ?? DEFAULT_TEXT_SETTINGS;
  const dataset = yield* packWeighted(data, options.weights, (rows) => packed(rows, text));
  const { labelStarts } = dataset.rows;
  const rows = usableRows(dataset);
  if (labelStarts.length === 1) throw new InputError('the training data has no rows');
  if (rows.length === 0)
    throw new InputError(`no training row has ${labelStarts.at(-1) === 0 ? 'a label' : 'both a label and a feature'}`);
  if (start) checkDataset(dataset, start.encoder);
  const labels = agreed?.labels ?? start?.labels.all() ?? [];
  const labelIdOf = yield* numberLabelsInSteps(labels, dataset);
  if (labels.length > MOST_LABELS)
    throw new InputError(`the data has ${labels.length} labels, and the limit is ${MOST_LABELS}`);
  yield;

  const policy = choosePolicy(featureShapeOf(dataset, rows.length, labels.length));
  const earlier = start && { encoder: start.encoder, rows: start.training.rows };
  const { encoder, featureRows, encoded } = agreed
    ? { ...agreed, encoded: yield* encodeRows(dataset, agreed.encoder, threads) }
    : yield* fitFeatures(dataset, rows, policy, threads, earlier);
  const weights = dataset.weights && withMeanOfOne(dataset.weights, rows);
  const source = { ...sourceOfEncoded(dataset, encoded, encoder, labelIdOf), weights };
  const all = { source, rows };
  const shape = agreed?.shape ?? {
    rows: rows.length,
    features: encoder.count,
    labels: labels.length,
    labelsPerRow: labelStarts[labelStarts.length - 1] / rows.length,
  };
  const names = yield* encodeNames(labels, start?.labels.count ?? 0, encoder);
  const prepared: FitData = { dataset, encoder, featureRows, labels, shape, all, training: all, names };
  const random = new Random(deriveSeed(seed, 5));
  yield;

  if (options.validation) {
    const given = (prepared.validationDataset = yield* packed(options.validation, dataset.textSettings));
    const chosen = random.shuffle(usableRows(given)).subarray(0, MOST_VALIDATION_ROWS);
    if (chosen.length === 0) throw new InputError('no validation row has both a label and a feature');
    prepared.validation = {
      source: yield* encodeDataset(given, encoder, yield* numberLabelsInSteps([...labels], given), threads),
      rows: chosen,
    };
  } else if (options.validation !== false && rows.length >= LEAST_ROWS_TO_HOLD_OUT) {
    const held = Math.min(heldOutRows(shape.rows, effort), rows.length >> 1);
    const heedsGroups = policy.holdsOutGroups && encoder.settings.weighting !== 'standardised';
    const shuffled = yield* shuffledToHoldOut(all, held, random, heedsGroups ? encoded : undefined);
    prepared.heldOut = { source, rows: shuffled.subarray(0, held) };
    prepared.allValidation = drawnByWeight(prepared.heldOut, random);
    prepared.validation = { source, rows: prepared.allValidation.rows.subarray(0, MOST_VALIDATION_ROWS) };
    prepared.training = { source, rows: shuffled.subarray(held) };
  }
  return prepared;
}
