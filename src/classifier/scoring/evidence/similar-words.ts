import { minHash } from '../../../lsh/families/min-hash.js';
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
const WORDS_A_STEP = 512;

/** The hashes of a word's runs of `length` characters, with a space at either end. A short word is one run. */
export function piecesOf(word: string, length: number): number[] {
  const padded = ` ${word} `;
  const pieces = new Set<number>();
  for (let first = 0; first === 0 || first + length <= padded.length; first++) {
    let hash = 0;
    for (let at = first; at < Math.min(first + length, padded.length); at++) hash = mix32(hash + padded.charCodeAt(at));
    pieces.add(hash >>> 2);
  }
  return [...pieces];
}

/** Finds the words of a list that are spelt much like a given one: its other forms, and its misspellings. */
export class SimilarWords {
  private readonly hasher = new TableHasher(minHash(), SHAPE);
  private readonly keys = new Uint32Array(SHAPE.tableCount);
  private readonly pieces: number[][] = [];
  private readonly tables: HashTables;

  private constructor(count: number) {
    this.tables = new HashTables({ tableCount: SHAPE.tableCount, bucketBits: Math.max(4, 32 - Math.clz32(count)) });
  }

  static *of(words: readonly string[]): Steps<SimilarWords> {
    const index = new SimilarWords(words.length);
    const keys = new Uint32Array(SHAPE.tableCount * words.length);
    for (const [id, word] of words.entries()) {
      index.pieces.push(piecesOf(word, 3));
      index.hasher.keys(index.pieces[id], index.keys).forEach((key, table) => { keys[table * words.length + id] = key; });
      if (id % WORDS_A_STEP === 0) yield;
    }
    index.tables.rebuild(keys);
    return index;
  }

  find(word: string): SimilarWord[] {
    const pieces = piecesOf(word, 3);
    const own = new Set(pieces);
    const met = new Set<number>();
    const found: SimilarWord[] = [];
    this.hasher.keys(pieces, this.keys).forEach((key, table) => {
      for (const id of this.tables.bucket(table, key)) met.add(id);
    });
    for (const id of met) {
      let shared = 0;
      for (const piece of this.pieces[id]) if (own.has(piece)) shared++;
      const similarity = shared / (own.size + this.pieces[id].length - shared);
      if (similarity >= LEAST_SIMILARITY) found.push({ word: id, similarity });
    }
    return found;
  }
}
