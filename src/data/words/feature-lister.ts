import type { Block } from '../../runtime/heap.js';
import type { Steps } from '../../runtime/steps.js';
import { SparseBatch } from '../../weights/sparse-batch.js';
import type { TextSettings } from '../text-features.js';
import type { FeatureTables } from './feature-tables.js';
import { SpellingVariants } from './spelling-variants.js';
import { tablesInHeap } from './tables-in-heap.js';
import type { Texts } from './tokenizer.js';
import type { Vocabulary } from './vocabulary.js';
import { createWordWorkspace, threadsFor, type WordWorkspace } from './word-workspace.js';

const NEW_WORDS_PER_STEP = 4096;
/** Each text also counts as one word, so that a batch of empty texts is bounded too. */
const WORDS_PER_BATCH = 1 << 15;
const CHUNKS_PER_BATCH = 16;
const OVERREAD_BYTES = 32;

/** Computes the features of texts. Each word's own features are computed once. The vocabulary may keep growing. */
export class FeatureLister {
  /** The features of the latest batch of texts, each with how often its text has it. */
  readonly lists: SparseBatch;
  readonly blocks;
  readonly variants?: SpellingVariants;
  private tables: Partial<Record<'words' | 'ngrams' | 'pieces' | 'commonWords', Block<Uint32Array>>> = {};
  private commonCount = 0;
  private copiedWords = 0;
  private listedWords = 0;

  constructor(
    readonly workspace: WordWorkspace,
    readonly texts: Texts,
    readonly settings: TextSettings,
  ) {
    const { heap } = workspace;
    this.lists = new SparseBatch(heap);
    if (!settings.exactSpelling) this.variants = new SpellingVariants();
    this.blocks = {
      bytes: heap.allocate(Uint8Array),
      joins: heap.allocate(Uint8Array),
      wordStarts: heap.allocate(Uint32Array),
      longestRuns: heap.allocate(Uint8Array),
      extraStarts: heap.allocate(Uint32Array),
      extraHashes: heap.allocate(Uint32Array),
      records: heap.allocate(Uint32Array, 4),
      items: heap.allocate(Uint32Array),
      words: heap.allocate(Uint32Array),
      starts: heap.allocate(Uint32Array),
      sizes: heap.allocate(Uint32Array),
    };
  }

  use({ words, ngrams, pieces, common }: FeatureTables): void {
    this.dropTables();
    const copyOf = (table?: Uint32Array): Block<Uint32Array> | undefined => table && this.workspace.heap.copyOf(table);
    this.tables = { words: copyOf(words), ngrams: copyOf(ngrams), pieces: copyOf(pieces) };
    this.tables.commonWords = common?.words === words ? this.tables.words : copyOf(common?.words);
    this.commonCount = common?.count ?? 0;
  }

  /** As `use` with `tablesOf` these, in half the memory and without a pause. */
  useKeys(keys: Float64Array, commonCount = 0): void {
    this.dropTables();
    const [words, ngrams, pieces] = tablesInHeap(this.workspace, keys);
    this.tables = { words, ngrams, pieces, commonWords: commonCount > 0 ? words : undefined };
    this.commonCount = commonCount;
  }

  /** For when the vocabulary has been cleared. */
  dropWords(): void {
    this.copiedWords = this.listedWords = 0;
    this.variants?.clear();
  }

  /** Works out the features of every word. */
  *listWords(tables: FeatureTables): Steps {
    yield this.use(tables);
    while (this.listedWords < this.texts.vocabulary.count) yield this.listNewWords();
  }

  *batches(): Generator<[first: number, end: number]> {
    const { starts } = this.texts;
    for (let first = 0, end = 1; first < starts.length - 1; first = end++) {
      while (end < starts.length - 1 && starts[end + 1] - starts[first] + end - first < WORDS_PER_BATCH) end++;
      yield [first, end];
    }
  }

  /** Lists every text, and calls `visit` with the first text of each batch while `lists` holds it. */
  *listAll(tables: FeatureTables, visit: (first: number) => void): Steps {
    yield* this.listWords(tables);
    for (const [first, end] of this.batches()) {
      this.list(first, end);
      yield visit(first);
    }
  }

  /** Copies the texts from `first` up to `end` to where the kernels can read them. */
  load(first: number, end: number): void {
    const {
      texts,
      blocks: { words, starts },
    } = this;
    words
      .reserve(texts.starts[end] - texts.starts[first])
      .view.set(texts.words.subarray(texts.starts[first], texts.starts[end]));
    const { view } = starts.reserve(end - first + 1);
    for (let row = first; row <= end; row++) view[row - first] = texts.starts[row] - texts.starts[first];
  }

  /** Turns the counts in `lists` into TF-IDF vectors of length 1. */
  weigh(weights: Block<Float32Array>): void {
    const { rows, spans, ids, values } = this.lists;
    this.workspace.reserveScratch(512);
    this.workspace.run(
      'weighRows',
      rows,
      Math.ceil(rows / CHUNKS_PER_BATCH),
      spans.pointer,
      ids.pointer,
      values.pointer,
      weights.pointer,
    );
  }

  /** Puts the texts from `first` up to `end` into `lists`. */
  list(first: number, end: number): void {
    while (this.listedWords < this.texts.vocabulary.count) this.listNewWords();
    const {
      workspace,
      lists,
      tables,
      settings: { wordNgrams },
    } = this;
    const { words, starts, sizes, records, items, bytes } = this.blocks;
    const rows = end - first;
    const grain = Math.ceil(rows / CHUNKS_PER_BATCH);
    this.load(first, end);
    sizes.reserve(2 * rows);
    workspace.run(
      'measureRows',
      rows,
      grain,
      words.pointer,
      starts.pointer,
      records.pointer,
      this.itemCount,
      sizes.pointer,
    );
    this.makeRoom(rows, tables.ngrams ? wordNgrams - 1 : 0);
    workspace.run(
      'listRows',
      rows,
      grain,
      words.pointer,
      starts.pointer,
      records.pointer,
      items.pointer,
      bytes.pointer,
      wordNgrams,
      tables.ngrams?.pointer ?? 0,
      lists.spans.pointer,
      lists.ids.pointer,
      lists.values.pointer,
    );
  }

  /** The total number of word features ("items") in `blocks.items`. */
  get itemCount(): number {
    return this.blocks.records.view[4 * this.listedWords + 2];
  }

  private dropTables(): void {
    for (const table of Object.values(this.tables)) table?.free();
    this.listedWords = 0;
  }

  private makeRoom(rows: number, ngramsPerWord: number): void {
    const { lists, blocks } = this;
    const starts = blocks.starts.view;
    const sizes = blocks.sizes.view;
    let entries = 0;
    let scratch = 0;
    for (let row = 0; row < rows; row++) {
      const words = starts[row + 1] - starts[row];
      sizes[2 * row] += words * ngramsPerWord;
      entries += sizes[2 * row];
      scratch = Math.max(scratch, 36 * sizes[2 * row] + 4 * words + sizes[2 * row + 1] + 128);
    }
    this.workspace.reserveScratch(scratch);
    lists.reset(rows, entries);
    for (let row = 0, rooms = blocks.sizes.view; row < rows; row++) lists.addRow(rooms[2 * row]);
  }

  private listNewWords(): void {
    const { listedWords, itemCount, tables, variants } = this;
    const { charNgrams } = this.settings;
    const { bytes, joins, wordStarts, longestRuns, extraStarts, extraHashes, records, items } = this.blocks;
    const [least, most] = charNgrams ?? [1, 0];
    variants?.update(this.texts.vocabulary);
    const vocabulary = variants?.words ?? this.texts.vocabulary;
    if (this.copiedWords < vocabulary.count) this.copyNewWords(vocabulary);
    const extras = variants ? variants.hashCount - variants.starts[listedWords] : 0;
    // Room for all the words at once, which costs nothing until it is touched, rather than a copy at each doubling.
    const characters = vocabulary.length - vocabulary.starts[listedWords] + vocabulary.count - listedWords;
    items.grow(itemCount + characters * Math.max(3, most - least + 1) + extras + 1, itemCount);
    records.grow(4 * vocabulary.count + 4, 4 * listedWords + 4);
    this.listedWords = Math.min(vocabulary.count, listedWords + NEW_WORDS_PER_STEP);
    this.workspace.kernels.listWords(
      listedWords,
      this.listedWords,
      bytes.pointer,
      joins.pointer,
      wordStarts.pointer,
      longestRuns.pointer,
      tables.words?.pointer ?? 0,
      (charNgrams && tables.pieces?.pointer) ?? 0,
      least,
      most,
      tables.commonWords?.pointer ?? 0,
      this.commonCount,
      records.pointer,
      items.pointer,
      variants ? extraStarts.pointer : 0,
      extraHashes.pointer,
    );
  }

  private copyNewWords(vocabulary: Vocabulary): void {
    const { copiedWords, blocks, variants } = this;
    const { count, length } = vocabulary;
    const copied = vocabulary.starts[copiedWords] - 1;
    blocks.bytes.grow(length + OVERREAD_BYTES, copied).view.set(vocabulary.bytes.subarray(copied, length), copied);
    blocks.joins.grow(length + OVERREAD_BYTES, copied).view.set(vocabulary.joins.subarray(copied, length + 1), copied);
    blocks.wordStarts
      .grow(count + 1, copiedWords)
      .view.set(vocabulary.starts.subarray(copiedWords, count + 1), copiedWords);
    blocks.longestRuns
      .grow(count, copiedWords)
      .view.set(vocabulary.longestRuns.subarray(copiedWords, count), copiedWords);
    if (variants) {
      const { starts, hashes, hashCount } = variants;
      const first = starts[copiedWords];
      blocks.extraStarts.grow(count + 1, copiedWords).view.set(starts.subarray(copiedWords, count + 1), copiedWords);
      blocks.extraHashes.grow(hashCount, first).view.set(hashes.subarray(first, hashCount), first);
    }
    this.copiedWords = count;
  }
}

/** Does `work` with a lister of its own, whose threads end with it. */
export function* withLister<Result>(
  texts: Texts,
  settings: TextSettings,
  threads: number,
  work: (lister: FeatureLister) => Steps<Result>,
): Steps<Result> {
  const workspace = createWordWorkspace({ threads: threadsFor(texts.words.length, threads) });
  try {
    return yield* work(new FeatureLister(workspace, texts, settings));
  } finally {
    workspace.stopThreads();
  }
}
