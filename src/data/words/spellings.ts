import { RECORD_HEADER, hashSpelling, slotOfSpelling } from '../../kernels/words/spellings.js';
import type { Block, Heap } from '../../runtime/heap.js';
import { foldText, isPlainLetter } from '../characters.js';
import { doubled, newTable } from './hash-table.js';
import { Vocabulary } from './vocabulary.js';

const OVERREAD_WORDS = 8;

/** Whether the UTF-8 is one word as it stands. Most spellings are, and need neither decoding nor folding. */
function isPlain(u8: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) {
    const byte = u8[at];
    if (byte < 0x30 || byte >= 0xe0 || (byte >= 0x80 && !isPlainLetter(((byte & 0x1f) << 6) | (u8[++at] & 0x3f))))
      return false;
  }
  return true;
}

/**
 * A cache from each spelling (the raw bytes between ASCII separators) to its normalised words. Normalising never looks
 * across an ASCII separator, so a text's words are those of its spellings. See kernels/words/spellings.ts for the
 * layout.
 */
export class Spellings {
  readonly vocabulary = new Vocabulary();
  table: Block<Uint32Array>;
  readonly records: Block<Uint32Array>;
  count = 0;
  /** An offset of 0 would mean a free slot. */
  private recordsEnd = 1;
  private readonly decoder = new TextDecoder();

  constructor(private readonly heap: Heap) {
    this.table = heap.copyOf(newTable(1024));
    this.records = heap.allocate(Uint32Array, 4096);
  }

  /**
   * The offset of the record of the spelling at the address `start`, which is added if it is new.
   * @param utf8 - has a copy of it at `place`: browsers do not decode from shared memory.
   */
  recordOf(start: number, utf8: Uint8Array, place: number): number {
    const { heap, vocabulary } = this;
    const { u8, u32 } = heap;
    let end = start;
    while (u8[end] !== 0) end++;
    const hash = hashSpelling(u8, start, end);
    const slot = slotOfSpelling(heap, this.table.pointer, this.records.pointer, hash, start);
    if (u32[slot + 1] !== 0) return u32[slot + 1];

    const offset = this.recordsEnd;
    const firstWord = vocabulary.count;
    u32[slot] = hash;
    u32[slot + 1] = offset;
    if (isPlain(u8, start, end)) vocabulary.addLetters(u8, start, end);
    else vocabulary.addFolded(foldText(this.decoder.decode(utf8.subarray(place, place + end - start))));
    this.addRecord(firstWord, vocabulary.count - firstWord, start, end);
    if (2 * ++this.count > this.table.view[0]) this.enlargeTable();
    return offset;
  }

  clear(): void {
    this.vocabulary.clear();
    this.table.view.fill(0, 2);
    this.count = 0;
    this.recordsEnd = 1;
  }

  private addRecord(firstWord: number, words: number, start: number, end: number): void {
    const offset = this.recordsEnd;
    this.recordsEnd += RECORD_HEADER + ((end - start) >> 2) + 1;
    const { view, pointer } = this.records.grow(this.recordsEnd + OVERREAD_WORDS, offset);
    const { u8 } = this.heap;
    view[offset] = firstWord;
    view[offset + 1] = words;
    for (let at = start, to = pointer + 4 * (offset + RECORD_HEADER); at <= end; at++) u8[to++] = u8[at];
  }

  private enlargeTable(): void {
    const larger = doubled(this.table.view);
    this.table.free();
    this.table = this.heap.copyOf(larger);
  }
}
