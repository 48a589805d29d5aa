import { withRoom } from '../../runtime/grow.js';
import { inRanges, type Steps } from '../../runtime/steps.js';
import { FeatureKind, keyOfHash } from '../feature-keys.js';
import type { FeatureLister } from './feature-lister.js';
import { EVERY_HASH, type FeatureTables } from './feature-tables.js';
import { countItems } from './item-counter.js';
import { countNgrams } from './ngram-counter.js';

type TextFeatureKind = typeof FeatureKind.word | typeof FeatureKind.wordNgram | typeof FeatureKind.charNgram;

interface CountOptions {
  /** 1 for each text that counts. Default: all. */
  readonly isCounted?: Uint8Array;
  /** Word n-grams in fewer texts than this are dropped, once more than `fewFeatures` features have been found. */
  readonly leastRows?: number;
  readonly fewFeatures?: number;
  readonly common?: FeatureTables['common'];
}

/**
 * Counts words. A spelling with accents is left out unless the texts also spell the word otherwise: it would only
 * repeat the bare form, and so double the word's weight.
 */
function* countWords(
  lister: FeatureLister,
  isCounted: Uint8Array | undefined,
  take: (hash: number, rows: number) => void,
): Steps {
  const { variants } = lister;
  const typedRows = new Map<number, number>();
  let bareRows: Map<number, number> | undefined;
  yield* countItems(lister, { words: EVERY_HASH }, isCounted, (hash, rows) => {
    bareRows ??= new Map(Array.from(variants?.bareHashes.values() ?? [], (bare) => [bare, 0]));
    if (variants?.bareHashes.has(hash)) return void typedRows.set(hash, rows);
    if (bareRows.has(hash)) bareRows.set(hash, rows);
    take(hash, rows);
  });
  for (const [hash, rows] of typedRows) if (rows < bareRows!.get(variants!.bareHashes.get(hash)!)!) take(hash, rows);
}

/** Features by key, each with the number of rows that have it. */
export class FeatureCounts {
  private size: number;

  constructor(
    private allKeys: Float64Array = new Float64Array(0),
    private allRows: Float64Array = new Float64Array(allKeys.length),
  ) {
    this.size = allKeys.length;
  }

  get keys(): Float64Array {
    return this.allKeys.subarray(0, this.size);
  }

  get rowsWith(): Float64Array {
    return this.allRows.subarray(0, this.size);
  }

  /** The keys that occur in at least `leastRows` rows. */
  *keysIn(leastRows: number): Steps<Float64Array> {
    const { allKeys, allRows } = this;
    const keys: number[] = [];
    yield* inRanges(this.size, (first, end) => {
      for (let id = first; id < end; id++) if (allRows[id] >= leastRows) keys.push(allKeys[id]);
    });
    return Float64Array.from(keys);
  }

  /** Appends the features of one kind that the lister's texts have. */
  *addKind(
    lister: FeatureLister,
    kind: TextFeatureKind,
    { isCounted, leastRows = 1, fewFeatures = 0, common }: CountOptions = {},
  ): Steps {
    const { wordNgrams, charNgrams } = lister.settings;
    const take = (hash: number, rows: number): void => this.add(keyOfHash(kind, hash), rows);
    if (kind === FeatureKind.word) yield* countWords(lister, isCounted, take);
    if (kind === FeatureKind.charNgram && charNgrams)
      yield* countItems(lister, { pieces: EVERY_HASH, common }, isCounted, take);
    if (kind === FeatureKind.wordNgram && wordNgrams > 1)
      yield* countNgrams(lister, isCounted, () => (this.size > fewFeatures ? leastRows : 1), take);
  }

  private add(key: number, rows: number): void {
    if (this.size === this.allKeys.length) {
      this.allKeys = withRoom(this.allKeys, this.size + 1);
      this.allRows = withRoom(this.allRows, this.size + 1);
    }
    this.allKeys[this.size] = key;
    this.allRows[this.size++] = rows;
  }
}
