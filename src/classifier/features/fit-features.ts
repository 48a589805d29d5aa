import { MAX_HELD_ITEMS } from '../../data/budget.js';
import { type Dataset, partsOf } from '../../data/dataset.js';
import { FeatureKind } from '../../data/feature-keys.js';
import { leavesPiecesOpen } from '../../data/text-features.js';
import { FeatureCounts } from '../../data/words/feature-counts.js';
import { type FeatureLister, withLister } from '../../data/words/feature-lister.js';
import { tablesOf } from '../../data/words/feature-tables.js';
import { inOrder, renumber } from '../../data/words/renumber.js';
import { collectAfterStage } from '../../runtime/collector.js';
import type { Steps } from '../../runtime/steps.js';
import { buildEncoder, type EarlierFeatures, type FittedFeatures } from './build-encoder.js';
import { FEW_FEATURES } from './choose-features.js';
import { type EncodedFeatures, encodeFeatures } from './dataset-source.js';
import { FeatureEncoder } from './feature-encoder.js';
import type { FeaturePolicy } from './feature-policy.js';
import { gatherStatistics } from './feature-statistics.js';
import { draftMix, withKnots } from './fit-mix.js';
import { measureShares } from './measure-kinds.js';
import type { Mix } from './mix.js';
import { textTablesOf } from './text-tables.js';

type EncodedDataset = FittedFeatures & { encoded: EncodedFeatures };

/** Training rows are read in a random order, which from a file takes a window of half this size anyway. */
const MAX_HELD_ENTRIES = 2 * MAX_HELD_ITEMS;

/** Appends to `counts` the features that the texts of some rows have. */
function* countTexts(
  lister: FeatureLister,
  rows: Uint32Array,
  policy: FeaturePolicy,
  counts: FeatureCounts,
  earlier?: EarlierFeatures,
): Steps {
  const isCounted = new Uint8Array(lister.texts.starts.length);
  for (let place = 0; place < rows.length; place++) isCounted[rows[place]] = 1;
  const fewFeatures = FEW_FEATURES + counts.keys.length + (earlier?.encoder.count ?? 0);
  yield* counts.addKind(lister, FeatureKind.word, { isCounted });
  let common = earlier && (yield* textTablesOf(earlier.encoder)).common;
  if (policy.commonWordRows < Infinity) {
    const keys = yield* counts.keysIn(Math.max(policy.commonWordRows, policy.leastWordRows));
    ({ common } = yield* tablesOf(keys, keys.length));
  }
  if (policy.mostWordNgrams > 0)
    yield* counts.addKind(lister, FeatureKind.wordNgram, { isCounted, leastRows: policy.leastNgramRows, fewFeatures });
  yield* counts.addKind(lister, FeatureKind.charNgram, { isCounted, common });
}

/**
 * Chooses a model's features and their weights from some rows, and encodes the whole dataset with them.
 * The policy decides on character n-grams only where neither the caller's text settings nor an earlier model do.
 */
export function* fitFeatures(
  dataset: Dataset,
  rows: Uint32Array,
  proposed: FeaturePolicy,
  threads = 1,
  earlier?: EarlierFeatures,
): Steps<EncodedDataset> {
  const { input, width } = dataset;
  const { given, texts } = partsOf(dataset);
  const choosesPieces = texts !== undefined && !earlier && leavesPiecesOpen(dataset.textSettings);
  // New features follow those of an earlier model, so the ids cannot be in order of frequency anyway.
  const commonestFirst = proposed.commonestFirst && !earlier;
  const policy =
    choosesPieces && proposed.usesPieces ? proposed : { ...proposed, commonestFirst, commonWordRows: Infinity };
  const ownSettings =
    choosesPieces && !proposed.usesPieces ? { ...dataset.textSettings, charNgrams: null } : dataset.textSettings;
  const textSettings = earlier?.encoder.settings.text ?? ownSettings;
  collectAfterStage(rows.length);
  const plainStatistics = yield* gatherStatistics(given, rows);

  function* fitWith(mix?: Mix): Steps<EncodedDataset> {
    const own = yield* withKnots(given, mix);
    const statistics = own === given ? plainStatistics : yield* gatherStatistics(own, rows);
    const counts = new FeatureCounts(own.featureKeys, statistics.rowsWith);

    function* fit(lister?: FeatureLister): Steps<EncodedDataset> {
      if (lister) yield* countTexts(lister, rows, policy, counts, earlier);
      const space = {
        featureKeys: counts.keys,
        input,
        width,
        textSettings,
        mix,
        readsHistory: Boolean(dataset.olderItems),
      };
      const fitted = yield* buildEncoder(space, { ...statistics, rowsWith: counts.rowsWith }, policy, earlier);
      const encoded = yield* encodeFeatures(own, fitted.encoder, lister, MAX_HELD_ENTRIES);
      return lister && !policy.commonestFirst
        ? yield* inOrderOfAppearance(fitted, encoded, earlier?.encoder.count ?? 0)
        : { ...fitted, encoded };
    }
    return yield* texts ? withLister(texts, textSettings, threads, fit) : fit();
  }
  const draft = earlier ? undefined : yield* draftMix(dataset, given, rows, plainStatistics, policy.mixesNumbers);
  let mix = earlier?.encoder.settings.mix ?? draft;
  if (draft && Object.keys(draft.shares).length > 1) {
    const { encoder, encoded } = yield* fitWith(draft);
    mix = { ...draft, shares: yield* measureShares(draft, encoded, encoder.kinds, dataset.rows, rows) };
  }
  // A kind with no share gets no features, so the model is the one that rows without it would give.
  const fitted = yield* fitWith(mix);
  collectAfterStage(rows.length);
  return fitted;
}

/** Text features are counted in no useful order. This renumbers those from `known` on by first appearance. */
function* inOrderOfAppearance(
  { encoder, featureRows }: FittedFeatures,
  encoded: EncodedFeatures,
  known: number,
): Steps<EncodedDataset> {
  const order = yield* renumber(encoded.featureIds, encoder.count, known);
  const keys = yield* inOrder(encoder.ids.keys, order);
  const weights = yield* inOrder(encoder.weights, order);
  return {
    encoder: new FeatureEncoder(encoder.settings, keys, weights, encoder.shifts),
    featureRows: yield* inOrder(featureRows, order),
    encoded,
  };
}
