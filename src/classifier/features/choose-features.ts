import { FeatureKind, featureKindOf } from '../../data/feature-keys.js';
import { inRanges, type Steps } from '../../runtime/steps.js';
import type { FeatureEncoder } from './feature-encoder.js';
import type { FeaturePolicy } from './feature-policy.js';
import type { FeatureSpace, Statistics } from './feature-statistics.js';
import { featureFilterOf } from './fit-mix.js';

/** Data with no more new features than this keeps even its rarest. */
export const FEW_FEATURES = 5000;

/** The lowest row count to demand so that at most `most` features pass. `withRows[n]` features are in n rows. */
function leastRowsFor(withRows: Uint32Array, most: number): number {
  let rows = withRows.length - 1;
  for (let kept = withRows[rows]; kept <= most && rows > 0; kept += withRows[rows]) rows--;
  return rows + 1;
}

/** The ids of the features that the model should add, in the data's order: all but the rare words and n-grams. */
export function* chooseNewFeatures(
  { featureKeys, textSettings, mix }: FeatureSpace,
  { rows, rowsWith }: Statistics,
  policy: FeaturePolicy,
  start?: FeatureEncoder,
): Steps<Uint32Array> {
  const ids = new Uint32Array(featureKeys.length);
  // Histograms: how many features of each kind are in n rows.
  const wordNgrams = new Uint32Array(rows + 1);
  const pieces = new Uint32Array(rows + 1);
  const allNgrams = new Uint32Array(rows + 1);
  const isUsed = mix && featureFilterOf(mix);
  let unknown = 0;
  if (start) yield* start.ids.index();
  yield* inRanges(featureKeys.length, (first, end) => {
    for (let id = first; id < end; id++) {
      if (rowsWith[id] === 0 || (start && start.ids.get(featureKeys[id]) >= 0)) continue;
      const kind = featureKindOf(featureKeys[id]);
      if (isUsed ? !isUsed(featureKeys[id]) : kind === FeatureKind.vector) continue;
      if (kind === FeatureKind.charNgram && !textSettings.charNgrams) continue;
      if (kind === FeatureKind.wordNgram) wordNgrams[rowsWith[id]]++;
      if (kind === FeatureKind.charNgram) pieces[rowsWith[id]]++;
      if (kind === FeatureKind.wordNgram || kind === FeatureKind.charNgram) allNgrams[rowsWith[id]]++;
      ids[unknown++] = id;
    }
  });
  const leastNgramRows = Math.max(
    unknown > FEW_FEATURES ? policy.leastNgramRows : 1,
    leastRowsFor(allNgrams, policy.mostNgrams),
  );
  const leastRowsOfKind = [
    policy.leastWordRows,
    Math.max(leastNgramRows, leastRowsFor(wordNgrams, policy.mostWordNgrams)),
    Math.max(leastNgramRows, leastRowsFor(pieces, policy.mostPieces)),
  ];
  let kept = 0;
  yield* inRanges(unknown, (first, end) => {
    for (let at = first; at < end; at++) {
      const key = featureKeys[ids[at]];
      if (key >= 0 || rowsWith[ids[at]] >= (leastRowsOfKind[featureKindOf(key)] ?? 1)) ids[kept++] = ids[at];
    }
  });
  return ids.subarray(0, kept);
}

/** A counting sort, which keeps the order of ties. */
export function* commonestFirst(ids: Uint32Array, { rows, rowsWith }: Statistics): Steps<Uint32Array> {
  const places = new Uint32Array(rows + 2);
  const sorted = new Uint32Array(ids.length);
  yield* inRanges(ids.length, (first, end) => {
    for (let at = first; at < end; at++) places[rows - rowsWith[ids[at]] + 1]++;
  });
  for (let rarity = 0; rarity <= rows; rarity++) places[rarity + 1] += places[rarity];
  yield* inRanges(ids.length, (first, end) => {
    for (let at = first; at < end; at++) sorted[places[rows - rowsWith[ids[at]]]++] = ids[at];
  });
  return sorted;
}
