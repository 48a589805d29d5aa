import type { Steps } from '../../runtime/steps.js';
import { extend } from '../extend.js';
import { FeatureKind } from '../feature-keys.js';
import type { FeaturesInMemory, KeyedFeatures } from '../keyed-features.js';
import { FeatureCounts } from './feature-counts.js';
import type { FeatureLister } from './feature-lister.js';
import { tablesOf } from './feature-tables.js';
import { inOrder, renumber } from './renumber.js';

/** Every feature of every row, as a `Dataset` shows them: the `given` ones, then the n-grams of the row's text. */
export function* expandText(given: KeyedFeatures, lister: FeatureLister): Steps<FeaturesInMemory> {
  const counts = new FeatureCounts(given.featureKeys);
  for (const kind of [FeatureKind.word, FeatureKind.wordNgram, FeatureKind.charNgram])
    yield* counts.addKind(lister, kind);
  const { lists } = lister;
  const featureStarts = new Uint32Array(given.featureStarts.length);
  let ids = new Uint32Array(0);
  let values = new Float32Array(0);
  let end = 0;
  const append = (moreIds: Uint32Array, moreValues: Float32Array): void => {
    ids = extend(ids, end + moreIds.length);
    values = extend(values, end + moreIds.length);
    ids.set(moreIds, end);
    values.set(moreValues, end);
    end += moreIds.length;
  };
  yield* lister.listAll(yield* tablesOf(counts.keys), (first) => {
    for (let row = first; row < first + lists.rows; row++) {
      const [from, to] = [given.featureStarts[row], given.featureStarts[row + 1]];
      if (to > from) append(given.featureIds.subarray(from, to), given.featureValues.subarray(from, to));
      append(lists.idsOf(row - first), lists.valuesOf(row - first));
      featureStarts[row + 1] = end;
    }
  });
  const featureIds = ids.subarray(0, end);
  const { keys } = counts;
  const order = yield* renumber(featureIds, keys.length);
  return {
    featureStarts,
    featureIds,
    featureValues: values.subarray(0, end),
    featureKeys: yield* inOrder(keys, order),
  };
}
