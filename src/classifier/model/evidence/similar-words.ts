import { drawForSmallSets } from '../../../lsh/families/min-hash-functions.js';
import { HashTables } from '../../../lsh/hash-tables.js';
import { TableHasher } from '../../../lsh/table-hasher.js';
import { mix32 } from '../../../runtime/random.js';
import type { Steps } from '../../../runtime/steps.js';

export interface SimilarWord {
  word: number;
  /** The Jaccard similarity of the two words' runs of three characters. */
  similarity: number;
}

/** Words with a similarity of 0.5 meet 93 times in 100, and those with 0.7 almost always. */
const SHAPE = { hashesPerTable: 3, tableCount: 20 };
const LEAST_SIMILARITY = 0.45;
const WORDS_PER_STEP = 512;
const LONGEST_WORD = 64;
export const PIECE_SLOTS = 1 << 18;

/**
 * The distinct hashes, below `PIECE_SLOTS`, of a word's character n-grams, with a space at either end.
 * A word shorter than `length` is one n-gram.
 */
export function piecesOf(word: string, length: number): number[] {
  const padded = ` ${word.slice(0, LONGEST_WORD)} `;
  const pieces: number[] = [];
  for (let first = 0; first === 0 || first + length <= padded.length; first++) {
    let hash = 0;
    for (let at = first; at < Math.min(first + length, padded.length); at++) hash = mix32(hash + padded.charCodeAt(at));
    if (!pieces.includes(hash % PIECE_SLOTS)) pieces.push(hash % PIECE_SLOTS);
  }
  return pieces;
}

/** Finds the words of a list that are spelt much like a given one: its other forms, and its misspellings. */
export class SimilarWords {
  private readonly hasher = new TableHasher({ draw: drawForSmallSets }, SHAPE);
  private readonly keys = new Uint32Array(SHAPE.tableCount);
  private readonly pieces: number[][] = [];
  private readonly tables: HashTables;
  /** The number of the last query that met each word, and that had each piece. */
  private readonly wordStamps: Float64Array;
  private readonly pieceStamps = new Float64Array(PIECE_SLOTS);
  private queries = 0;

  private constructor(count: number) {
    this.wordStamps = new Float64Array(count);
    this.tables = new HashTables({ tableCount: SHAPE.tableCount, bucketBits: Math.max(4, 33 - Math.clz32(count)) });
  }

  static *of(words: readonly string[]): Steps<SimilarWords> {
    const index = new SimilarWords(words.length);
    const keys = new Uint32Array(SHAPE.tableCount * words.length);
    for (const [id, word] of words.entries()) {
      index.pieces.push(piecesOf(word, 3));
      index.hasher.keys(index.pieces[id], index.keys).forEach((key, table) => {
        keys[table * words.length + id] = key;
      });
      if (id % WORDS_PER_STEP === 0) yield;
    }
    index.tables.rebuild(keys);
    return index;
  }

  find(word: string): SimilarWord[] {
    const pieces = piecesOf(word, 3);
    const { wordStamps, pieceStamps } = this;
    const stamp = ++this.queries;
    const found: SimilarWord[] = [];
    for (const piece of pieces) pieceStamps[piece] = stamp;
    this.hasher.keys(pieces, this.keys);
    for (let table = 0; table < SHAPE.tableCount; table++) {
      const bucket = this.tables.bucket(table, this.keys[table]);
      for (let at = 0; at < bucket.length; at++) {
        const id = bucket[at];
        if (wordStamps[id] === stamp) continue;
        wordStamps[id] = stamp;
        const other = this.pieces[id];
        let shared = 0;
        for (let place = 0; place < other.length; place++) if (pieceStamps[other[place]] === stamp) shared++;
        const similarity = shared / (pieces.length + other.length - shared);
        if (similarity >= LEAST_SIMILARITY) found.push({ word: id, similarity });
      }
    }
    return found;
  }
}
