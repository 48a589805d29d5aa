import { checkInteger } from '../runtime/checks.js';
import { OptionError } from '../runtime/errors.js';
import { CharacterClass, classOf, foldText } from './characters.js';
import { FeatureKind, hashedKey } from './feature-keys.js';
import { withRoom } from '../runtime/grow.js';

export interface TextSettings {
  /** The longest run of words that is a feature: 1 for single words, 2 for pairs too. */
  readonly wordNgrams: number;
  /** The least and most characters of a word's pieces, its two ends counting as characters; null for no pieces. */
  readonly charNgrams: readonly [least: number, most: number] | null;
}

export const DEFAULT_TEXT_SETTINGS: TextSettings = { wordNgrams: 2, charNgrams: [3, 5] };

/** Takes a row's features one by one. A key may come more than once. */
export interface FeatureSink {
  addFeature(key: number, value: number): void;
}

const LONGEST_NGRAM = 16;
const SPACE = 0x20;
const NOT_ASCII = /[\u0080-\uffff]/;

export function checkTextSettings(settings: TextSettings): TextSettings {
  const { wordNgrams, charNgrams } = settings;
  checkInteger('wordNgrams', wordNgrams, 1, LONGEST_NGRAM);
  if (charNgrams === null) return settings;
  if (!Array.isArray(charNgrams) || charNgrams.length !== 2)
    throw new OptionError(`charNgrams must be [least, most] or null, got ${JSON.stringify(charNgrams)}`);
  checkInteger('charNgrams[0]', charNgrams[0], 1, LONGEST_NGRAM);
  checkInteger('charNgrams[1]', charNgrams[1], charNgrams[0], LONGEST_NGRAM);
  return settings;
}

/** The end of the "++" or "#" that closes a word such as c++ or c#; `start` if there is none. */
function endOfSuffix(text: string, start: number): number {
  let end = start;
  while (end < text.length && (text[end] === '+' || text[end] === '#')) end++;
  return end === text.length || classOf(text.codePointAt(end)!) === CharacterClass.separator ? end : start;
}

/**
 * Turns text into hashed words, word n-grams and character n-grams, one count for each time they occur.
 * The words are laid out as UTF-8 between single spaces, " like this ", so that every feature is a range of bytes.
 */
export class TextFeaturizer {
  private utf8 = new Uint8Array(1024);
  private length = 0;
  /** Where each character of the current word starts, after that of the space before it. */
  private characterStarts = new Int32Array(256);
  /** Where the latest words start, in a ring. */
  private readonly wordStarts = new Int32Array(LONGEST_NGRAM);
  private wordCount = 0;

  constructor(private readonly settings: TextSettings) {
    checkTextSettings(settings);
  }

  featurize(original: string, sink: FeatureSink): void {
    const text = NOT_ASCII.test(original) ? foldText(original) : original;
    this.utf8 = withRoom(this.utf8, 4 * text.length + 2);
    this.characterStarts = withRoom(this.characterStarts, text.length + 3);
    this.utf8[0] = SPACE;
    this.length = 1;
    this.wordCount = 0;
    for (let at = 0; at < text.length;) {
      const codePoint = text.codePointAt(at)!;
      const kind = classOf(codePoint);
      if (kind === CharacterClass.separator || kind === CharacterClass.mark) at += codePoint > 0xffff ? 2 : 1;
      else at = this.takeWord(text, at, kind, sink);
    }
  }

  /** Takes the run of characters of one class that begins at `start`, and returns its end. */
  private takeWord(text: string, start: number, kind: number, sink: FeatureSink): number {
    const starts = this.characterStarts;
    starts[0] = this.length - 1;
    let characters = 0;
    let at = start;
    while (at < text.length) {
      const codePoint = text.codePointAt(at)!;
      const next = classOf(codePoint);
      if (next !== CharacterClass.mark) {
        if (next !== kind || (kind === CharacterClass.symbol && characters > 0)) break;
        starts[++characters] = this.length;
      }
      this.append(codePoint);
      at += codePoint > 0xffff ? 2 : 1;
    }
    if (kind === CharacterClass.letter) {
      for (const end = endOfSuffix(text, at); at < end; at++) {
        starts[++characters] = this.length;
        this.append(text.charCodeAt(at));
      }
    }
    starts[characters + 1] = this.length;
    this.append(SPACE);
    starts[characters + 2] = this.length;

    if (kind === CharacterClass.ideograph || kind === CharacterClass.unspacedLetter) {
      this.addPieces(FeatureKind.word, 1, characters + 1, 1, kind === CharacterClass.ideograph ? 2 : 3, sink);
      this.wordCount = 0;
    } else {
      this.addWords(starts[1], this.length - 1, sink);
      const { charNgrams } = this.settings;
      if (charNgrams) this.addPieces(FeatureKind.charNgram, 0, characters + 2, charNgrams[0], charNgrams[1], sink);
    }
    return at;
  }

  private addWords(start: number, end: number, sink: FeatureSink): void {
    sink.addFeature(hashedKey(FeatureKind.word, this.utf8, start, end), 1);
    this.wordStarts[this.wordCount++ % LONGEST_NGRAM] = start;
    for (let words = 2; words <= Math.min(this.settings.wordNgrams, this.wordCount); words++) {
      const first = this.wordStarts[(this.wordCount - words) % LONGEST_NGRAM];
      sink.addFeature(hashedKey(FeatureKind.wordNgram, this.utf8, first, end), 1);
    }
  }

  /** Every run of `least` to `most` characters among those from `first` up to `end`. */
  private addPieces(kind: FeatureKind, first: number, end: number, least: number, most: number, sink: FeatureSink): void {
    const starts = this.characterStarts;
    for (let from = first; from < end; from++) {
      for (let to = from + least; to <= Math.min(end, from + most); to++)
        sink.addFeature(hashedKey(kind, this.utf8, starts[from], starts[to]), 1);
    }
  }

  private append(codePoint: number): void {
    const { utf8 } = this;
    if (codePoint < 0x80) {
      // ASCII text skips foldText, so its capitals are lowered here.
      utf8[this.length++] = codePoint >= 0x41 && codePoint <= 0x5a ? codePoint + 0x20 : codePoint;
      return;
    }
    const following = codePoint < 0x800 ? 1 : codePoint < 0x10000 ? 2 : 3;
    utf8[this.length++] = (0xff80 >> following) | (codePoint >> (6 * following));
    for (let shift = 6 * (following - 1); shift >= 0; shift -= 6)
      utf8[this.length++] = 0x80 | ((codePoint >> shift) & 0x3f);
  }
}
