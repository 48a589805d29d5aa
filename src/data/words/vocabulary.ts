import { withRoom } from '../../runtime/grow.js';
import { CharacterClass, classOf } from '../characters.js';

const SPACE = 0x20;

/** The end of the "++" or "#" that closes a word such as c++ or c#; `start` if there is none. */
function endOfSuffix(text: string, start: number): number {
  let end = start;
  while (end < text.length && (text[end] === '+' || text[end] === '#')) end++;
  return end === text.length || classOf(text.codePointAt(end)!) === CharacterClass.separator ? end : start;
}

/**
 * Words as UTF-8 between single spaces, " like this ", so that a word and each of its pieces is a range of bytes.
 * A word is listed once for each spelling that has it: features meet by their hashes.
 */
export class Vocabulary {
  count = 0;
  bytes = new Uint8Array(1024).fill(SPACE, 0, 1);
  /** For each byte, 1 if it continues a character. A combining mark continues the character before it. */
  joins = new Uint8Array(1024);
  /** Word w starts at `starts[w]`, and its closing space ends at `starts[w + 1]`. */
  starts = new Uint32Array(256).fill(1, 0, 1);
  /**
   * In a script without spaces a "word" is a whole phrase, whose features are its character n-grams up to this length.
   * For other words it is 0.
   */
  longestRuns = new Uint8Array(256);
  length = 1;

  /** Adds the bytes as one word. They must be folded letters or digits, and no marks. */
  addLetters(utf8: Uint8Array, start: number, end: number): void {
    this.makeRoom(end - start);
    const { bytes, joins } = this;
    let to = this.length;
    for (let at = start; at < end; at++) {
      joins[to] = Number(utf8[at] >> 6 === 2);
      bytes[to++] = utf8[at];
    }
    this.length = to;
    this.endWord(0);
  }

  /** Adds the words of a text that `foldText` has folded. */
  addFolded(text: string): void {
    this.makeRoom(4 * text.length);
    for (let at = 0; at < text.length;) {
      const codePoint = text.codePointAt(at)!;
      const kind = classOf(codePoint);
      if (kind === CharacterClass.separator || kind === CharacterClass.mark) at += codePoint > 0xffff ? 2 : 1;
      else at = this.takeWord(text, at, kind);
    }
  }

  /** Adds a folded text as one word. */
  addWord(word: string): void {
    this.makeRoom(4 * word.length);
    for (const character of word) {
      const codePoint = character.codePointAt(0)!;
      this.append(codePoint, classOf(codePoint) === CharacterClass.mark);
    }
    this.endWord(0);
  }

  copyWord(source: Vocabulary, word: number): void {
    const end = source.starts[word + 1] - 1;
    this.makeRoom(end - source.starts[word]);
    for (let at = source.starts[word]; at < end; at++) {
      this.joins[this.length] = source.joins[at];
      this.bytes[this.length++] = source.bytes[at];
    }
    this.endWord(source.longestRuns[word]);
  }

  clear(): void {
    this.joins.fill(0);
    this.count = 0;
    this.length = 1;
  }

  /** Takes the run of characters of one class that begins at `start`, and returns its end. */
  private takeWord(text: string, start: number, kind: number): number {
    let at = start;
    while (at < text.length) {
      const codePoint = text.codePointAt(at)!;
      const next = classOf(codePoint);
      if (next !== CharacterClass.mark && (next !== kind || (kind === CharacterClass.symbol && at > start))) break;
      this.append(codePoint, next === CharacterClass.mark);
      at += codePoint > 0xffff ? 2 : 1;
    }
    if (kind === CharacterClass.letter)
      for (const end = endOfSuffix(text, at); at < end; at++) this.append(text.charCodeAt(at), false);
    this.endWord(kind === CharacterClass.ideograph ? 2 : kind === CharacterClass.unspacedLetter ? 3 : 0);
    return at;
  }

  private append(codePoint: number, isMark: boolean): void {
    const { bytes, joins } = this;
    const following = codePoint < 0x80 ? 0 : codePoint < 0x800 ? 1 : codePoint < 0x10000 ? 2 : 3;
    joins[this.length] = Number(isMark);
    bytes[this.length++] = following === 0 ? codePoint : (0xff80 >> following) | (codePoint >> (6 * following));
    for (let shift = 6 * (following - 1); shift >= 0; shift -= 6) {
      joins[this.length] = 1;
      bytes[this.length++] = 0x80 | ((codePoint >> shift) & 0x3f);
    }
  }

  private makeRoom(bytes: number): void {
    if (this.length + bytes + 2 <= this.bytes.length) return;
    this.bytes = withRoom(this.bytes, this.length + bytes + 2);
    this.joins = withRoom(this.joins, this.bytes.length);
  }

  private endWord(longestRun: number): void {
    if (this.count + 1 === this.starts.length) {
      this.starts = withRoom(this.starts, this.count + 2);
      this.longestRuns = withRoom(this.longestRuns, this.count + 2);
    }
    this.bytes[this.length++] = SPACE;
    this.longestRuns[this.count++] = longestRun;
    this.starts[this.count] = this.length;
  }
}
