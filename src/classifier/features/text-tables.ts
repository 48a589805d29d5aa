import { type FeatureTables, tablesOf } from '../../data/words/feature-tables.js';
import type { Steps } from '../../runtime/steps.js';
import type { FeatureEncoder } from './feature-encoder.js';

const cache = new WeakMap<FeatureEncoder, FeatureTables>();

/** The ids of an encoder's text features, for the kernels that list a dataset. */
export function* textTablesOf(encoder: FeatureEncoder): Steps<FeatureTables> {
  if (!cache.has(encoder)) cache.set(encoder, yield* tablesOf(encoder.ids.keys, encoder.settings.commonFeatures));
  return cache.get(encoder)!;
}

/** Frees those tables until a dataset needs them again. With millions of features they take over 100 MB. */
export function dropTextTables(encoder: FeatureEncoder): void {
  cache.delete(encoder);
}
