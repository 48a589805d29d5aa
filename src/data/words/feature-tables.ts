import { inRanges, type Steps } from '../../runtime/steps.js';
import { FeatureKind, featureKindOf, hashOfKey } from '../feature-keys.js';
import { insert, newTable } from './hash-table.js';

/** Which features of a text to list, and under what ids. A kind without a table is left out. */
export interface FeatureTables {
  readonly words?: Uint32Array;
  readonly ngrams?: Uint32Array;
  readonly pieces?: Uint32Array;
  /** Common words get no character n-grams: those whose id in `words` is below `count`. */
  readonly common?: { readonly words: Uint32Array; readonly count: number };
}

/** In place of a table: every feature of the kind, with its hash as its id. */
export const EVERY_HASH = /* @__PURE__ */ new Uint32Array(4);

/** Hash tables that map each text feature in `keys` to its index there. */
export function* tablesOf(keys: Float64Array, commonFeatures = 0): Steps<FeatureTables> {
  const counts = new Uint32Array(FeatureKind.named + 1);
  yield* inRanges(keys.length, (first, end) => {
    for (let id = first; id < end; id++) if (keys[id] < 0) counts[featureKindOf(keys[id])]++;
  });
  const tables = Array.from(counts.subarray(0, FeatureKind.named), (count) =>
    count > 0 ? newTable(count) : undefined,
  );
  yield* inRanges(keys.length, (first, end) => {
    for (let id = first; id < end; id++) {
      const table = keys[id] < 0 && tables[featureKindOf(keys[id])];
      if (table) insert(table, hashOfKey(keys[id]), id + 1);
    }
  });
  const [words, ngrams, pieces] = tables;
  return { words, ngrams, pieces, common: words && commonFeatures > 0 ? { words, count: commonFeatures } : undefined };
}
