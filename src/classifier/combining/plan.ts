import type { Dataset } from '../../data/dataset.js';
import { DEFAULT_TEXT_SETTINGS } from '../../data/text-features.js';
import { finish } from '../../runtime/steps.js';
import { countLabels } from '../../weights/row-source.js';
import { buildEncoder } from '../features/build-encoder.js';
import { FeatureEncoder, type InputSettings } from '../features/feature-encoder.js';
import { policyFor } from '../features/feature-policy.js';
import { fitFeatures } from '../features/fit-features.js';
import { keyOfKnot, type Mix } from '../features/mix.js';
import { featureShapeOf, type AgreedData } from '../fitting/fit-data.js';
import { usableRows } from '../fitting/choose-rows.js';
import type { RunOptions } from '../fitting/fit-options.js';
import { beginRun, type Run } from '../fitting/run.js';
import type { Survey } from './survey.js';

export type PlanOptions = Pick<
  RunOptions,
  'effort' | 'epochs' | 'hidden' | 'active' | 'sampler' | 'dense' | 'dropout' | 'links' | 'recall' | 'seed'
>;

/** What every machine agrees on before the first round, as plain data. The untrained weights follow from it. */
export interface Plan extends Omit<AgreedData, 'encoder'> {
  options: PlanOptions;
  features: { settings: InputSettings; keys: Float64Array; weights: Float32Array; shifts: Float32Array };
  /** Without the held-out rows. */
  labelCounts: Float32Array;
}

export function encoderOf({ features: { settings, keys, weights, shifts } }: Plan): FeatureEncoder {
  return new FeatureEncoder(settings, keys, weights, shifts);
}

/** A run of `fit` over the rows that this machine holds, with the features, labels and schedule of all rows. */
export async function beginPlannedRun(plan: Plan, rows: Dataset, options: RunOptions): Promise<Run> {
  const run = await beginRun(rows, { ...plan.options, ...options }, undefined, { ...plan, encoder: encoderOf(plan) });
  // No machine has all the rows to train on again.
  return { ...run, refits: false };
}

/** The sample chooses the knots, so no partition has counted them. As quantiles, they are about equally common. */
function withKnotCounts(survey: Survey, mix?: Mix): Survey {
  const knots = (mix?.numbers ?? []).flatMap(({ key, knots }) =>
    knots.map((_, knot) => ({ key: keyOfKnot(key, knot), rows: Math.ceil(survey.rows / knots.length) })),
  );
  return {
    ...survey,
    featureKeys: Float64Array.from([...survey.featureKeys, ...knots.map(({ key }) => key)]),
    rowsWith: Float64Array.from([...survey.rowsWith, ...knots.map(({ rows }) => rows)]),
  };
}

/**
 * @param survey - of all rows.
 * @param sample - the rows that the driver holds. The run that is returned has held some of them out.
 */
export async function makePlan(
  survey: Survey,
  sample: Dataset,
  options: PlanOptions,
): Promise<{ plan: Plan; run: Run }> {
  const { rows, labelRows } = survey;
  const labels = [...labelRows.keys()];
  const labelCounts = Float32Array.from(labelRows.values());
  const isText = survey.input === 'text';
  const proposed = policyFor(featureShapeOf(sample, rows, labels.length), options.effort);
  const policy = isText ? proposed : { ...proposed, commonWordRows: Infinity };
  const textSettings = { ...DEFAULT_TEXT_SETTINGS, ...(isText && !policy.usesPieces && { charNgrams: null }) };
  const { mix, readsHistory } = finish(fitFeatures(sample, usableRows(sample), policy)).encoder.settings;
  const counted = withKnotCounts(survey, mix);
  const { encoder, featureRows } = finish(
    buildEncoder({ ...counted, textSettings, mix, readsHistory }, counted, policy),
  );
  const { settings, ids, weights, shifts } = encoder;
  const labelsPerRow = labelCounts.reduce((sum, count) => sum + count) / rows;
  const plan = {
    options,
    shape: { rows, features: encoder.count, labels: labels.length, labelsPerRow },
    features: { settings, keys: ids.keys, weights, shifts },
    featureRows,
    labels,
    labelCounts,
  };
  const run = await beginPlannedRun(plan, sample, { threads: 1 });
  const { heldOut } = run.data;
  if (heldOut) countLabels(heldOut, labels.length).forEach((count, label) => (labelCounts[label] -= count));
  return { plan, run };
}
