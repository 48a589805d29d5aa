// A row's *twins* are the rows with the same input or nearly the same. MinHash finds those of a few rows in one pass.
import { mix32 } from '../../../runtime/random.js';
import { signSets } from '../../../lsh/families/minima.js';
import { type Steps, inRanges } from '../../../runtime/steps.js';
import { inputOf, RowHashes } from './row-hashes.js';
import { batchesOf } from '../../../weights/row-source.js';

/** 16 bands of two hashes find 96% of the pairs that are `LOOSELY` alike, and nearly all closer ones. */
const BANDS = 16;
const HASHES = 2 * BANDS;
const SEED = 1;
/** Pairs that agree on fewer hashes are not compared. */
const LEAST_AGREEING = 8;
/** A bucket that many rows share is one of common words, and a true twin has other buckets to be found in. */
const MOST_IN_BUCKET = 4;
const ROWS_PER_STEP = 256;
/** Similarity is the share of the longer row's words and features that the other has too. */
const CLOSELY = 0.8;
const LOOSELY = 0.6;
/** Shorter rows can only be exact copies. */
const LEAST_ELEMENTS = 3;
/** Any natural file has rows that are like no other. If this share has a loose twin, the file was made by editing rows. */
const EDITED_SHARE = 0.9;
/** Shorter texts, and rows of a few categories, are loosely alike by nature. */
const LEAST_EDITED_WORDS = 4;
/** A row with more near twins than this follows a common pattern, as new rows will. */
const MOST_TWINS = 32;
/** Twins of so small a share of the validation rows move no figure by its standard error. */
const NEGLIGIBLE_SHARE = 0.02;
const LEAST_SAMPLED_BATCHES = 8;

/** Rows by the bands of their MinHash signatures. */
class BandIndex {
  private readonly buckets = new Map<number, number[]>();
  /** One flag for each key's lowest bits, which spares most look-ups in the map. */
  private readonly isUsed = new Uint8Array(1 << 20);
  private readonly signatures: Uint32Array;

  constructor(sets: number[][]) {
    this.signatures = new Uint32Array(sets.length * HASHES);
    signSets(sets, SEED, HASHES, this.signatures);
    sets.forEach((set, place) => {
      for (let band = 0; band < BANDS && set.length >= LEAST_ELEMENTS; band++) {
        const key = keyOf(this.signatures, place, band);
        const bucket = this.buckets.get(key) ?? [];
        if (bucket.length < MOST_IN_BUCKET) this.buckets.set(key, [...bucket, place]);
        this.isUsed[key & 0xfffff] = 1;
      }
    });
  }

  /** The places of the indexed rows that may be like the one at `place` in `signatures`. */
  candidatesFor(signatures: Uint32Array, place: number): number[] {
    const found: number[] = [];
    for (let band = 0; band < BANDS; band++) {
      const key = keyOf(signatures, place, band);
      const bucket = this.isUsed[key & 0xfffff] ? this.buckets.get(key) : undefined;
      if (!bucket) continue;
      for (const other of bucket) {
        let agreeing = 0;
        for (let hash = 0; hash < HASHES; hash++)
          if (signatures[place * HASHES + hash] === this.signatures[other * HASHES + hash]) agreeing++;
        if (agreeing >= LEAST_AGREEING && !found.includes(other)) found.push(other);
      }
    }
    return found;
  }
}

function keyOf(signatures: Uint32Array, place: number, band: number): number {
  const at = place * HASHES + 2 * band;
  return mix32(signatures[at] ^ mix32(signatures[at + 1] + band)) >> 2;
}

function similarityOf(first: Set<number>, second: Set<number>): number {
  let shared = 0;
  for (const element of first) if (second.has(element)) shared++;
  return shared / Math.max(first.size, second.size);
}

/** For each chosen row, the other `rows` that have its input under other labels. */
export function* sameInputs(fingerprints: Float64Array, chosen: Uint32Array, rows: Uint32Array): Steps<number[][]> {
  const groups = new Map(Array.from(chosen, (row): [number, number[]] => [inputOf(fingerprints[row]), []]));
  yield* inRanges(rows.length, (first, end) => {
    for (let at = first; at < end; at++) groups.get(inputOf(fingerprints[rows[at]]))?.push(rows[at]);
  });
  return Array.from(chosen, (row) => groups.get(inputOf(fingerprints[row]))!.filter((other) => other !== row));
}

/** For each chosen row, the other `rows` that are near copies of it. */
export function* nearCopies(hashes: RowHashes, chosen: Uint32Array, rows: Uint32Array): Steps<number[][]> {
  const chosenElements = Array.from(chosen, (row) => hashes.elementsOf(row));
  yield;
  const index = new BandIndex(chosenElements);
  const chosenSets: Set<number>[] = [];
  const close = Array.from(chosen, (): number[] => []);
  const loose = Array.from(chosen, (): number[] => []);
  const signatures = new Uint32Array(ROWS_PER_STEP * HASHES);
  // Every fourth batch comes first. If those show that hardly any row has a twin, the others are not worth their time.
  const batches = [...batchesOf(rows, ROWS_PER_STEP)];
  const first = batches.filter((_, place) => place % 4 === 0);
  for (const [done, batch] of [...first, ...batches.filter((_, place) => place % 4 > 0)].entries()) {
    const isSampled = done === first.length && done >= LEAST_SAMPLED_BATCHES;
    if (isSampled && 4 * close.filter(({ length }) => length > 0).length < NEGLIGIBLE_SHARE * chosen.length) break;
    const elements = Array.from(batch, (row) => hashes.elementsOf(row));
    signSets(elements, SEED, HASHES, signatures);
    batch.forEach((row, place) => {
      let own: Set<number> | undefined;
      for (const other of elements[place].length < LEAST_ELEMENTS ? [] : index.candidatesFor(signatures, place)) {
        if (chosen[other] === row || close[other].length > MOST_TWINS) continue;
        const similarity = similarityOf(
          (own ??= new Set(elements[place])),
          (chosenSets[other] ??= new Set(chosenElements[other])),
        );
        if (similarity < LOOSELY || hashes.differInNumbers(row, chosen[other])) continue;
        if (similarity >= CLOSELY) close[other].push(row);
        const mayBeEdited = hashes.isPlainText(row, LEAST_EDITED_WORDS) && hashes.shareLabel(row, chosen[other]);
        if (similarity >= CLOSELY || mayBeEdited) loose[other].push(row);
      }
    });
    yield;
  }
  const isEdited = loose.filter(({ length }) => length > 0).length >= EDITED_SHARE * chosen.length;
  return close.map((twins, place) => {
    if (isEdited && loose[place].length <= MOST_TWINS) return loose[place];
    return twins.length <= MOST_TWINS ? twins : [];
  });
}
