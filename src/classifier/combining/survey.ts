// Each partition counts its features and labels. The counts are cut into shards, so that executors can add them up.
import type { Dataset } from '../../data/dataset.js';
import { countLabels, sourceOfPacked } from '../../weights/row-source.js';
import { InputError } from '../../runtime/errors.js';
import { KeyMap } from '../../runtime/key-map.js';
import { deriveSeed } from '../../runtime/random.js';
import { finish } from '../../runtime/steps.js';
import { policyFor } from '../features/feature-policy.js';
import { chooseNewFeatures } from '../features/choose-features.js';
import { gatherStatistics, type FeatureSpace, type Statistics } from '../features/feature-statistics.js';
import { usableRows } from '../fitting/choose-rows.js';

export const SHARDS = 16;

/** Some rows' counts of some features and labels. */
export interface Survey extends FeatureSpace, Statistics {
  labelRows: Map<string, number>;
}

function withFeatures(survey: Survey, ids: number[]): Survey {
  const pick = (values: Float64Array): Float64Array => Float64Array.from(ids, (id) => values[id]);
  return {
    ...survey,
    featureKeys: pick(survey.featureKeys),
    rowsWith: pick(survey.rowsWith),
    sums: pick(survey.sums),
    squares: pick(survey.squares),
  };
}

function shardOfName(name: string): number {
  let hash = 0;
  for (let at = 0; at < name.length; at++) hash = deriveSeed(hash, name.charCodeAt(at));
  return (hash >>> 0) % SHARDS;
}

/** One survey for each shard, or none if no row can be learnt from. */
export function surveyRows(dataset: Dataset): Survey[] {
  const { featureKeys, labelNames, input, width, textSettings } = dataset,
    rows = usableRows(dataset);
  if (rows.length === 0) return [];
  const whole = {
    featureKeys,
    input,
    width,
    textSettings,
    ...finish(gatherStatistics({ ...dataset.rows, featureKeys }, rows)),
  };
  const shards = Array.from({ length: SHARDS }, () => ({ ids: [] as number[], labelRows: new Map<string, number>() }));
  featureKeys.forEach((key, id) => shards[key % SHARDS < 0 ? -key % SHARDS : key % SHARDS].ids.push(id));
  countLabels({ source: sourceOfPacked(dataset.rows), rows }, labelNames.length).forEach((count, id) =>
    shards[shardOfName(labelNames[id])].labelRows.set(labelNames[id], count),
  );
  return shards.map(({ ids, labelRows }) => withFeatures({ ...whole, labelRows }, ids));
}

/** Adds the counts by feature and by label, and puts the commonest labels first. */
function addCounts(surveys: Survey[]): Survey {
  const keys = new KeyMap();
  const labelRows = new Map<string, number>();
  const ids = surveys.map(({ featureKeys }) => Uint32Array.from(featureKeys, (key) => keys.add(key)));
  const [rowsWith, sums, squares] = (['rowsWith', 'sums', 'squares'] as const).map((name) => {
    const totals = new Float64Array(keys.size);
    surveys.forEach((survey, part) => survey[name].forEach((value, id) => (totals[ids[part][id]] += value)));
    return totals;
  });
  for (const survey of surveys)
    for (const [name, rows] of survey.labelRows) labelRows.set(name, (labelRows.get(name) ?? 0) + rows);
  const commonestFirst = new Map([...labelRows].sort(([, a], [, b]) => b - a));
  return { ...surveys[0], featureKeys: keys.keys, rowsWith, sums, squares, labelRows: commonestFirst };
}

/** One shard over all partitions. It drops the n-grams that no model would keep, to spare the driver. */
export function addSurveys(surveys: Survey[]): Survey {
  const shapeOf = ({ input, width }: Survey): string =>
    input === 'dense' ? `dense vectors of width ${width}` : 'sparse vectors or text';
  const odd = surveys.find((survey) => shapeOf(survey) !== shapeOf(surveys[0]));
  if (odd) throw new InputError(`some rows are ${shapeOf(surveys[0])}, and others ${shapeOf(odd)}`);
  const sum = {
    ...addCounts(surveys),
    input: surveys.some(({ input }) => input === 'text') ? 'text' : surveys[0].input,
    rows: surveys.reduce((sum, { rows }) => sum + rows, 0),
    unitRows: surveys.reduce((sum, { unitRows }) => sum + unitRows, 0),
    allCounts: surveys.every(({ allCounts }) => allCounts),
  };
  // No policy keeps more features than that of the best effort on short texts.
  const policy = policyFor({ rows: sum.rows, labels: sum.labelRows.size, wordsPerRow: 0, distinctWords: 0 }, 'best');
  return withFeatures(sum, [...finish(chooseNewFeatures(sum, sum, policy))]);
}

/** All shards as one. Each has counted the same rows. */
export function joinShards(shards: Survey[]): Survey {
  if (shards.length === 0) throw new InputError('no training row has both a label and a feature');
  return addCounts(shards);
}
