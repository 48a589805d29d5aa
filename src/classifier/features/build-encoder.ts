import { FeatureKind, featureKindOf } from '../../data/feature-keys.js';
import { inRanges, type Steps } from '../../runtime/steps.js';
import { chooseNewFeatures, commonestFirst } from './choose-features.js';
import { FeatureEncoder, type InputSettings } from './feature-encoder.js';
import type { FeaturePolicy } from './feature-policy.js';
import type { FeatureSpace, Statistics } from './feature-statistics.js';

/** Of the model to start from: its features, which keep their ids and weights, and how many rows it has learnt. */
export interface EarlierFeatures {
  readonly encoder: FeatureEncoder;
  readonly rows: number;
}

export interface FittedFeatures {
  readonly encoder: FeatureEncoder;
  /** How many of the rows have each feature; 0 for those of an earlier model. */
  readonly featureRows: Uint32Array;
}

function weightingOf(
  { input, mix, readsHistory }: FeatureSpace,
  { rows, rowsWith, allCounts }: Statistics,
  policy: FeaturePolicy,
): InputSettings['weighting'] {
  if (input === 'text' || mix) return 'counts';
  if (readsHistory) return 'values';
  const filled = rowsWith.reduce((sum, count) => sum + count, 0) / rows / rowsWith.length;
  if (filled > policy.mostSparseShare || (input === 'dense' && filled > 0.1)) return 'standardised';
  return allCounts ? 'counts' : 'values';
}

function standardisingWeight({ rows, rowsWith, sums, squares }: Statistics, id: number, features: number): number {
  const mean = sums[id] / rows;
  const square = squares[id] / rows;
  // A mostly absent feature has a tiny variance. The floor keeps its few values from becoming huge.
  const variance = Math.max(square - mean * mean, rowsWith[id] < rows / 10 ? squares[id] / rowsWith[id] / 10 : 0);
  return variance > 1e-13 * square ? 1 / Math.sqrt(variance * features) : 0;
}

/** Chooses the features and their weights. */
export function* buildEncoder(
  space: FeatureSpace,
  statistics: Statistics,
  policy: FeaturePolicy,
  earlier?: EarlierFeatures,
): Steps<FittedFeatures> {
  const { rows, rowsWith, sums, squares, unitRows } = statistics;
  const start = earlier?.encoder;
  const settings: InputSettings = start?.settings ?? {
    kind: space.input,
    width: space.width,
    text: structuredClone(space.textSettings),
    weighting: weightingOf(space, statistics, policy),
    ...(space.mix && { mix: space.mix }),
    ...(space.readsHistory && { readsHistory: true }),
  };
  const chosen = yield* chooseNewFeatures(space, statistics, policy, start);
  const added =
    policy.commonestFirst && settings.weighting !== 'standardised' ? yield* commonestFirst(chosen, statistics) : chosen;
  const known = start?.count ?? 0;
  const count = known + added.length;
  const keys = new Float64Array(count);
  const weights = new Float32Array(count);
  const shifts = new Float32Array(settings.weighting === 'standardised' ? count : 0);
  const featureRows = new Uint32Array(count);
  let commonFeatures = 0;
  keys.set(start?.ids.keys ?? []);
  weights.set(start?.weights ?? []);
  shifts.set(start?.shifts ?? []);

  const weightOf = (id: number): number => {
    if (settings.weighting === 'standardised') return standardisingWeight(statistics, id, count);
    const idf = 1 + Math.log((rows + (earlier?.rows ?? 0)) / rowsWith[id]);
    if (settings.weighting === 'values')
      return unitRows > 0.98 * rows ? 1 : idf / Math.sqrt(squares[id] / rowsWith[id]);
    const kind = featureKindOf(space.featureKeys[id]);
    // A rare category is no more telling than a common one, and is known less well.
    if (kind > FeatureKind.named) return 1;
    const share =
      kind === FeatureKind.wordNgram ? policy.wordNgramWeight : kind === FeatureKind.charNgram ? policy.pieceWeight : 1;
    // On validation rows, plain counts did better with the root of the idf, and text with the whole.
    return (settings.kind === 'text' ? idf : Math.sqrt(idf)) * share;
  };
  yield* inRanges(added.length, (first, end) => {
    for (let place = first; place < end; place++) {
      const id = added[place];
      keys[known + place] = space.featureKeys[id];
      weights[known + place] = Math.min(weightOf(id), 1e37);
      featureRows[known + place] = rowsWith[id];
      if (rowsWith[id] >= policy.commonWordRows) commonFeatures = place + 1;
      if (shifts.length > 0) shifts[known + place] = sums[id] / rows;
    }
  });
  if (!start && policy.commonWordRows < Infinity) settings.commonFeatures = commonFeatures;
  return { encoder: new FeatureEncoder(settings, keys, weights, shifts), featureRows };
}
