import { UNRESOLVED } from '../../kernels/words/spellings.js';
import { withRoom } from '../../runtime/grow.js';
import { extend } from '../extend.js';
import type { LongArray } from '../file-array.js';
import type { Utf8Texts } from '../scanned-rows.js';
import type { Spool } from '../spool.js';
import { Spellings } from './spellings.js';
import type { Vocabulary } from './vocabulary.js';
import { threadsFor, type WordWorkspace } from './word-workspace.js';

/** Texts as words. Text t has the `words` from `starts[t]` up to `starts[t + 1]`. */
export interface Texts {
  readonly vocabulary: Vocabulary;
  readonly starts: Uint32Array;
  readonly words: LongArray<Uint32Array>;
}

const BATCH_BYTES = 1 << 17;
const OVERREAD_BYTES = 32;
const CHUNKS_PER_BATCH = 16;

const LONE_SURROGATES = /\p{Cs}/gu;
const INVISIBLE_BETWEEN_SURROGATES = /(\p{Cs})(?:(?!\u200b)\p{Default_Ignorable_Code_Point})+(?=\p{Cs})/gu;

/** Half a surrogate pair separates words, but UTF-8 would make a symbol of it. */
function wellFormed(text: string): string {
  if ((text as { isWellFormed?(): boolean }).isWellFormed?.()) return text;
  return text.replace(INVISIBLE_BETWEEN_SURROGATES, '$1').replace(LONE_SURROGATES, ' ');
}

/** Turns texts into words, a batch at a time. The result depends on neither the batches nor the threads. */
export class Tokenizer implements Texts {
  starts = new Uint32Array(1024);
  words = new Uint32Array(1024);
  private finished = 0;
  private readonly spellings: Spellings;
  private readonly blocks;
  private readonly encoder = new TextEncoder();
  /** The batch. Browsers do not encode into shared memory. */
  private utf8 = new Uint8Array(1024);
  private byteStarts = new Uint32Array(256);
  private waiting = 0;

  /** @param spool - takes the words of each batch, which `words` then drops. */
  constructor(
    private readonly workspace: WordWorkspace,
    private readonly threads = 1,
    private readonly spool?: Spool<Uint32Array>,
  ) {
    const { heap } = workspace;
    this.spellings = new Spellings(heap);
    this.blocks = {
      text: heap.allocate(Uint8Array),
      starts: heap.allocate(Uint32Array),
      found: heap.allocate(Int32Array),
      counts: heap.allocate(Uint32Array),
    };
  }

  get vocabulary(): Vocabulary {
    return this.spellings.vocabulary;
  }

  /** The texts that were added. */
  get count(): number {
    return this.finished + this.waiting;
  }

  /** About how many bytes it remembers. */
  get size(): number {
    return 2 * this.vocabulary.length + 32 * this.spellings.count;
  }

  add(text: string): void {
    const start = this.byteStarts[this.waiting];
    this.utf8 = withRoom(this.utf8, start + 3 * text.length + 1);
    const end =
      text === ''
        ? start
        : start +
          this.encoder.encodeInto(wellFormed(text), start === 0 ? this.utf8 : this.utf8.subarray(start)).written;
    this.utf8[end] = 0;
    this.byteStarts = withRoom(this.byteStarts, ++this.waiting + 1);
    this.byteStarts[this.waiting] = end + 1;
    if (end >= BATCH_BYTES) this.flush();
  }

  addUtf8({ bytes, ends }: Utf8Texts, count: number): void {
    const start = this.byteStarts[this.waiting];
    const end = start + ends[count - 1];
    this.utf8 = withRoom(this.utf8, end);
    this.utf8.set(bytes.subarray(0, end - start), start);
    this.byteStarts = withRoom(this.byteStarts, this.waiting + count + 1);
    for (let text = 0; text < count; text++) this.byteStarts[++this.waiting] = start + ends[text];
    if (end >= BATCH_BYTES) this.flush();
  }

  /** Brings `starts` and `words` up to date. */
  flush(): void {
    const { workspace, spellings, waiting } = this;
    const { text, starts, found, counts } = this.blocks;
    const length = this.byteStarts[waiting];
    text.reserve(length + OVERREAD_BYTES).view.set(this.utf8.subarray(0, length));
    for (let row = 0, { view } = starts.reserve(waiting + 1); row <= waiting; row++) view[row] = this.byteStarts[row];
    found.reserve(length >> 1);
    counts.reserve(waiting);
    workspace.threads = threadsFor(this.starts[this.finished], this.threads);
    workspace.run(
      'findSpellings',
      waiting,
      Math.ceil(waiting / CHUNKS_PER_BATCH),
      text.pointer,
      starts.pointer,
      spellings.table.pointer,
      spellings.records.pointer,
      found.pointer,
      counts.pointer,
    );
    this.starts = extend(this.starts, this.finished + waiting + 1);
    for (let row = 0; row < waiting; row++) this.finishText(this.byteStarts[row] >> 1, counts.view[row]);
    this.spool?.append(this.words.subarray(0, this.starts[this.finished] - this.spool.length));
    this.waiting = 0;
  }

  /** Forgets the texts, but not their words. */
  dropTexts(): void {
    this.finished = this.waiting = 0;
  }

  dropWords(): void {
    this.dropTexts();
    this.spellings.clear();
  }

  /** All the texts. It is of no further use, and its memory can go. */
  finish(): Texts {
    this.flush();
    this.workspace.stopThreads();
    const starts = this.starts.subarray(0, this.finished + 1);
    const words = this.spool?.items ?? this.words.subarray(0, starts[this.finished]);
    return { vocabulary: this.vocabulary, starts, words };
  }

  private finishText(first: number, count: number): void {
    const { spellings, blocks } = this;
    const spooled = this.spool?.length ?? 0;
    let end = this.starts[this.finished] - spooled;
    let words = extend(this.words, end + count);
    let found = blocks.found.view;
    for (let at = first; at < first + count; at++) {
      if (found[at] >= 0) {
        words[end++] = found[at];
        continue;
      }
      const place = found[at] & (UNRESOLVED - 1);
      const record = spellings.recordOf(blocks.text.pointer + place, this.utf8, place);
      const records = spellings.records.view;
      words = extend(words, end + records[record + 1] + first + count - at);
      for (let word = 0; word < records[record + 1]; word++) words[end++] = records[record] + word;
      found = blocks.found.view;
    }
    this.words = words;
    this.starts[++this.finished] = spooled + end;
  }
}
