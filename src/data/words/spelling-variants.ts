// Lets a word be recognised however it is typed: without its accents, with vowel marks, or run together with others.
import { murmur32 } from '../../kernels/murmur.js';
import { withRoom } from '../../runtime/grow.js';
import { foldText } from '../characters.js';
import { keyOfWord } from '../feature-keys.js';
import type { TextSettings } from '../text-features.js';
import { Vocabulary } from './vocabulary.js';

/** Accents, the vowel marks of Hebrew and Arabic, and the tatweel, which only stretches a word. */
const OPTIONAL_MARKS = /(?=\p{Mn})[\u0300-\u065f\u0670\u06d6-\u06ed]|\u0640/gu;
/** Letters that stand in for each other, where Unicode does not say so. */
const STAND_INS: Readonly<Record<string, string>> = {
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  ħ: 'h',
  æ: 'ae',
  œ: 'oe',
  // Persian and Urdu letters, and variants within Arabic.
  '\u06cc': '\u064a',
  '\u0649': '\u064a',
  '\u06a9': '\u0643',
  '\u0671': '\u0627',
  '\u0629': '\u0647',
  '\u06d5': '\u0647',
  '\u06c1': '\u0647',
  '\u06c3': '\u0647',
  '\u06be': '\u0647',
};
const ARABIC_DIGITS = /[\u0660-\u0669\u06f0-\u06f9]/g;
const HANGUL = /[\uac00-\ud7a3]+/g;

const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder();
const bareCharacters = /* @__PURE__ */ new Map<number, string | null>();

/** Null if the character stays as it is. */
function bareCharacter(codePoint: number): string | null {
  let bare = bareCharacters.get(codePoint);
  if (bare === undefined) {
    const character = String.fromCodePoint(codePoint);
    const base = character.normalize('NFD').replace(OPTIONAL_MARKS, '').normalize('NFC');
    bare = STAND_INS[base] ?? base.replace(ARABIC_DIGITS, (digit) => String(digit.charCodeAt(0) & 15));
    bareCharacters.set(codePoint, (bare = bare === character ? null : bare));
  }
  return bare;
}

/** A folded word without the differences that writers often ignore: "si" for "sí". */
function bareWord(word: string): string {
  let [bare, copied] = ['', 0];
  for (let at = 0; at < word.length; at++) {
    const code = word.charCodeAt(at);
    const other = code < 0x80 ? null : bareCharacter(code);
    if (other === null) continue;
    bare += word.slice(copied, at) + other;
    copied = at + 1;
  }
  return bare + word.slice(copied) || word;
}

/** The key of the feature that a word always gives under these settings. */
export function keyOfBareWord(word: string, { exactSpelling }: TextSettings): number {
  return keyOfWord(exactSpelling || !/[^ -~]/.test(word) ? word : bareWord(foldText(word)));
}

/**
 * A vocabulary's words as the features see them. A word's bare form gives its word feature, its word n-grams and its
 * character n-grams. The word as it was typed is one more feature, so that an accent still counts. Korean is often
 * typed without spaces, so its syllables and their pairs count as words too.
 */
export class SpellingVariants {
  /** The bare forms, under the same ids. */
  readonly words = new Vocabulary();
  /** Word w has the extra features whose hashes lie in `hashes` from `starts[w]` up to `starts[w + 1]`. */
  starts = new Uint32Array(256);
  hashes = new Uint32Array(256);
  hashCount = 0;
  /** For the hash of each typed word that is not bare, that of its bare form. */
  readonly bareHashes = new Map<number, number>();

  /** Takes in the words that are new since the last call. */
  update(source: Vocabulary): void {
    const { bytes, starts, longestRuns } = source;
    this.starts = withRoom(this.starts, source.count + 1);
    for (let word = this.words.count; word < source.count; word++) {
      const end = starts[word + 1] - 1;
      let at = starts[word];
      while (at < end && bytes[at] < 0x80) at++;
      if (at === end || longestRuns[word] > 0) this.words.copyWord(source, word);
      else this.addVariants(source, word, bytes.subarray(starts[word], end));
      this.starts[word + 1] = this.hashCount;
    }
  }

  clear(): void {
    this.words.clear();
    this.bareHashes.clear();
    this.hashCount = 0;
  }

  private addVariants(source: Vocabulary, word: number, utf8: Uint8Array): void {
    const typed = decoder.decode(utf8);
    const bare = bareWord(typed);
    if (bare === typed) this.words.copyWord(source, word);
    else {
      const { words } = this;
      const start = words.length;
      words.addWord(bare);
      this.addHash(utf8);
      this.bareHashes.set(this.hashes[this.hashCount - 1], murmur32(words.bytes, start, words.length - 1));
    }
    for (const run of typed.match(HANGUL) ?? []) {
      // Each syllable takes three bytes.
      const syllables = encoder.encode(run);
      for (let at = 0; at < syllables.length; at += 3)
        for (const length of [3, 6])
          if (at + length <= syllables.length && length < utf8.length)
            this.addHash(syllables.subarray(at, at + length));
    }
  }

  private addHash(utf8: Uint8Array): void {
    this.hashes = withRoom(this.hashes, this.hashCount + 1);
    this.hashes[this.hashCount++] = murmur32(utf8, 0, utf8.length);
  }
}
