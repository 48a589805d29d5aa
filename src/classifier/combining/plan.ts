import type { Dataset } from '../../data/dataset.js';
import { countLabels, type Selection } from '../../weights/row-source.js';
import { InputError } from '../../runtime/errors.js';
import { finish } from '../../runtime/steps.js';
import { numberLabels, sourceOfDataset } from '../features/dataset-source.js';
import { FeatureEncoder, type InputSettings } from '../features/feature-encoder.js';
import { RELEASE_POLICY } from '../features/feature-policy.js';
import { buildEncoder } from '../features/build-encoder.js';
import { usableRows } from '../fitting/fit-data.js';
import { MOST_LABELS, checkFitOptions, type DataShape, type RunOptions } from '../fitting/fit-options.js';
import { defaultHidden } from '../fitting/schedule.js';
import type { Survey } from './survey.js';

export type PlanOptions = Pick<
  RunOptions,
  'hidden' | 'active' | 'sampler' | 'dense' | 'dropout' | 'links' | 'recall' | 'seed'
>;

/** What every machine agrees on before the first round, as plain data. The untrained weights follow from it. */
export interface Plan {
  options: PlanOptions & { hidden: number; seed: number };
  shape: DataShape;
  features: { settings: InputSettings; keys: Float64Array; weights: Float32Array; shifts: Float32Array };
  labels: string[];
  /** Without the held-out rows. */
  labelCounts: Float32Array;
}

export function encoderOf({ features: { settings, keys, weights, shifts } }: Plan): FeatureEncoder {
  return new FeatureEncoder(settings, keys, weights, shifts);
}

/** The rows that can be learnt from, in the plan's terms. */
export function selectionOf(plan: Plan, dataset: Dataset): Selection {
  const rows = usableRows(dataset),
    { kind: input, width } = plan.features.settings;
  // No rows have no kind of their own.
  const typed = rows.length > 0 ? dataset : { ...dataset, input, width };
  return { source: sourceOfDataset(typed, encoderOf(plan), numberLabels([...plan.labels], dataset)), rows };
}

/** @param survey - of all rows, the held-out ones included. */
export function makePlan(survey: Survey, heldOut: Dataset, options: PlanOptions): Plan {
  checkFitOptions(options);
  const labels = [...survey.labelRows.keys()],
    counts = [...survey.labelRows.values()];
  if (labels.length > MOST_LABELS)
    throw new InputError(`the data has ${labels.length} labels, and the limit is ${MOST_LABELS}`);
  const {
    settings,
    ids: { keys },
    weights,
    shifts,
  } = finish(buildEncoder(survey, survey, RELEASE_POLICY)).encoder;
  const shape = {
    rows: survey.rows,
    features: keys.length,
    labels: labels.length,
    labelsPerRow: counts.reduce((sum, rows) => sum + rows) / survey.rows,
  };
  const plan = {
    options: { ...options, hidden: options.hidden ?? defaultHidden(shape), seed: options.seed ?? 1 },
    shape,
    features: { settings, keys, weights, shifts },
    labels,
    labelCounts: Float32Array.from(counts),
  };
  return {
    ...plan,
    labelCounts: countLabels(selectionOf(plan, heldOut), labels.length).map((held, label) => counts[label] - held),
  };
}
