import { buildDataset, type Dataset } from '../data/dataset.js';
import { DEFAULT_TEXT_SETTINGS } from '../data/text-features.js';
import { firstIds, type Selection } from '../weights/row-source.js';
import { InputError, OptionError } from '../runtime/errors.js';
import { Random, deriveSeed } from '../runtime/random.js';
import { MOST_VALIDATION_ROWS } from '../training/validation.js';
import { datasetOf, isDataset, numberLabels, sourceOfDataset, type Data } from './dataset-source.js';
import type { FeatureEncoder } from './feature-encoder.js';
import { fitEncoder } from './feature-statistics.js';
import { MOST_LABELS, type DataShape, type RunOptions } from './fit-options.js';
import type { Model } from './model.js';

/** The rows of a run, in the terms of the model to be. */
export interface FitData {
  dataset: Dataset;
  validationDataset?: Dataset;
  encoder: FeatureEncoder;
  labels: string[];
  shape: DataShape;
  /** Every row with labels and features. */
  all: Selection;
  /** Those of `all` that are not held out. */
  training: Selection;
  validation?: Selection;
  /** For text: each new label's name as a row with that label, so that a word links to the label that it spells. */
  names?: Selection;
}

/** Fewer rows than this give no validation figure worth acting on. */
const LEAST_ROWS_TO_HOLD_OUT = 300;

export function usableRows({ rows: { featureStarts, labelStarts }, input }: Dataset): Uint32Array {
  return firstIds(labelStarts.length - 1)
    .filter((row) => labelStarts[row + 1] > labelStarts[row] && (input === 'dense' || featureStarts[row + 1] > featureStarts[row]));
}

export function nameRows(labels: string[], first: number, encoder: FeatureEncoder): Selection | undefined {
  if (encoder.settings.kind !== 'text') return undefined;
  const names = buildDataset(labels.slice(first).map((name) => ({ text: name, labels: [name] })), encoder.settings.text);
  return { source: sourceOfDataset(names, encoder, firstIds(labels.length).subarray(first)), rows: usableRows(names) };
}

export function prepareData(data: Data, options: RunOptions, seed: number, start?: Model): FitData {
  if (options.text && (start || isDataset(data))) throw new OptionError('text cannot be set here: a Dataset or a model to start from brings its own');
  const dataset = datasetOf(data, start?.encoder.settings.text ?? options.text ?? DEFAULT_TEXT_SETTINGS);
  const { labelStarts } = dataset.rows, rows = usableRows(dataset);
  if (labelStarts.length === 1) throw new InputError('the training data has no rows');
  if (rows.length === 0) throw new InputError(`no training row has ${labelStarts.at(-1) === 0 ? 'a label' : 'both a label and a feature'}`);
  start?.encoder.checkInput(dataset.input, dataset.width);
  const labels = start?.labels.all() ?? [], labelIdOf = numberLabels(labels, dataset);
  if (labels.length > MOST_LABELS) throw new InputError(`the data has ${labels.length} labels, and the limit is ${MOST_LABELS}`);
  const encoder = fitEncoder(dataset, rows, start?.encoder, start?.training.rows);
  const source = sourceOfDataset(dataset, encoder, labelIdOf), all = { source, rows };
  const shape = { rows: rows.length, features: encoder.count, labels: labels.length, labelsPerRow: labelStarts[labelStarts.length - 1] / rows.length };
  const prepared: FitData = { dataset, encoder, labels, shape, all, training: all, names: nameRows(labels, start?.labels.count ?? 0, encoder) };
  const random = new Random(deriveSeed(seed, 5));

  if (options.validation) {
    const given = prepared.validationDataset = datasetOf(options.validation, dataset.textSettings);
    const chosen = random.shuffle(usableRows(given)).subarray(0, MOST_VALIDATION_ROWS);
    if (chosen.length === 0) throw new InputError('no validation row has both a label and a feature');
    prepared.validation = { source: sourceOfDataset(given, encoder, numberLabels([...labels], given)), rows: chosen };
  } else if (options.validation !== false && rows.length >= LEAST_ROWS_TO_HOLD_OUT) {
    const shuffled = random.shuffle(rows.slice()), held = Math.min(MOST_VALIDATION_ROWS, Math.floor(rows.length * 0.15));
    prepared.validation = { source, rows: shuffled.subarray(0, held) };
    prepared.training = { source, rows: shuffled.subarray(held) };
  }
  return prepared;
}
