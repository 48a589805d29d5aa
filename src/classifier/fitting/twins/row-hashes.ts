import { murmur32 } from '../../../kernels/murmur.js';
import { mix32 } from '../../../runtime/random.js';
import { entriesOf, type KeyedFeatures } from '../../../data/keyed-features.js';
import type { Texts } from '../../../data/words/tokenizer.js';
import { type Dataset, partsOf } from '../../../data/dataset.js';
import { FeatureKind, featureKindOf } from '../../../data/feature-keys.js';
import { type Steps, inRanges } from '../../../runtime/steps.js';
import { elementHash } from '../../../lsh/hashing/element-hash.js';
import { labelsOf } from '../../../weights/row-source.js';

/** The lowest bits of a fingerprint hash the row's labels, and the other 37 its input. */
const LABEL_HASHES = 2 ** 16;
/** Every fingerprint is below this. */
export const FINGERPRINTS = 2 ** 53;

const oneValue = /* @__PURE__ */ new Float32Array(1);
const itsBits = /* @__PURE__ */ new Uint32Array(oneValue.buffer);

/** The part of a fingerprint that rows with the same input share, whatever their labels. */
export const inputOf = (fingerprint: number): number => Math.floor(fingerprint / LABEL_HASHES);

/** Hashes a dataset's rows. The hashes depend on no ids, so those of different datasets compare. */
export class RowHashes {
  private readonly given: KeyedFeatures;
  private readonly texts?: Texts;
  /** Two independent hashes of each word and of each feature's key, side by side. */
  private readonly wordHashes: Uint32Array;
  private readonly keyHashes: Uint32Array;
  private readonly labelHashes: Uint32Array;

  private constructor(private readonly dataset: Dataset) {
    ({ given: this.given, texts: this.texts } = partsOf(dataset));
    this.wordHashes = new Uint32Array(2 * (this.texts?.vocabulary.count ?? 0));
    this.keyHashes = new Uint32Array(2 * this.given.featureKeys.length);
    this.labelHashes = new Uint32Array(dataset.labelNames.length);
  }

  static *of(dataset: Dataset): Steps<RowHashes> {
    const hashes = new RowHashes(dataset);
    const { wordHashes, keyHashes, labelHashes, texts, given } = hashes;
    yield* inRanges(wordHashes.length, (first, end) => {
      const { bytes, starts } = texts!.vocabulary;
      for (let at = first; at < end; at++)
        wordHashes[at] = murmur32(bytes, starts[at >> 1], starts[(at >> 1) + 1], at & 1);
    });
    yield* inRanges(keyHashes.length, (first, end) => {
      for (let at = first; at < end; at++) keyHashes[at] = elementHash(given.featureKeys[at >> 1], at & 1);
    });
    yield* inRanges(labelHashes.length, (first, end) => {
      for (let id = first; id < end; id++) labelHashes[id] = elementHash(dataset.labelNames[id], 0);
    });
    return hashes;
  }

  /** By row number. Copies share a fingerprint: the same words in the same order, features, values and labels. */
  *fingerprintsOf(rows: Uint32Array): Steps<Float64Array> {
    const fingerprints = new Float64Array(this.dataset.rows.labelStarts.length - 1);
    yield* inRanges(
      rows.length,
      (first, end) => {
        for (let at = first; at < end; at++) fingerprints[rows[at]] = this.fingerprintOf(rows[at]);
      },
      2048,
    );
    return fingerprints;
  }

  /** The hashes of the row's words and features, perhaps with repeats. */
  elementsOf(row: number): number[] {
    const { ids } = entriesOf(this.given, row);
    const words = this.wordsOf(row);
    const elements: number[] = [];
    for (let at = 0; at < words.length; at++) elements.push(this.wordHashes[2 * words[at]] >> 1);
    for (let at = 0; at < ids.length; at++)
      if (!this.isOfVector(ids[at])) elements.push(this.keyHashes[2 * ids[at]] >> 1);
    return elements;
  }

  /** Whether two texts have different numbers beside them, as two payments to one shop do. */
  differInNumbers(first: number, second: number): boolean {
    if (!this.texts) return false;
    const [own, other] = [entriesOf(this.given, first), entriesOf(this.given, second)];
    const values = new Map<number, number>();
    own.ids.forEach((id, at) => this.isOfVector(id) || values.set(id, own.values[at]));
    return other.values.some((value, at) => (values.get(other.ids[at]) ?? value) !== value);
  }

  /** Whether the row is a text of at least this many words, with no other features. */
  isPlainText(row: number, leastWords: number): boolean {
    const { ids } = entriesOf(this.given, row);
    return this.wordsOf(row).length >= leastWords && ids.every((id) => this.isOfVector(id));
  }

  shareLabel(first: number, second: number): boolean {
    const labels = labelsOf(this.dataset.rows, first);
    return labelsOf(this.dataset.rows, second).some((label) => labels.includes(label));
  }

  /** Every row has all the keys of a vector, and a changed word changes all its numbers. */
  private isOfVector(id: number): boolean {
    return featureKindOf(this.given.featureKeys[id]) === FeatureKind.vector;
  }

  private wordsOf(row: number): ArrayLike<number> {
    const { texts } = this;
    return texts ? texts.words.subarray(texts.starts[row], texts.starts[row + 1]) : [];
  }

  private fingerprintOf(row: number): number {
    const { given, wordHashes, keyHashes } = this;
    const { labelStarts, labelIds } = this.dataset.rows;
    let high = 0;
    let low = 0;
    const words = this.wordsOf(row);
    for (let at = 0; at < words.length; at++) {
      high = mix32(high + wordHashes[2 * words[at]]);
      low = mix32(low + wordHashes[2 * words[at] + 1]);
    }
    // Features and labels are summed, as their order means nothing.
    const { ids, values } = entriesOf(given, row);
    for (let at = 0; at < ids.length; at++) {
      oneValue[0] = values[at];
      high = (high + mix32(keyHashes[2 * ids[at]] ^ itsBits[0])) | 0;
      low = (low + mix32(keyHashes[2 * ids[at] + 1] + itsBits[0])) | 0;
    }
    let labels = 0;
    for (let at = labelStarts[row]; at < labelStarts[row + 1]; at++)
      labels = (labels + this.labelHashes[labelIds[at]]) | 0;
    return ((high >>> 0) * 32 + (low & 31)) * LABEL_HASHES + (labels >>> 16);
  }
}
