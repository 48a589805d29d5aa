import { foldText, IDEOGRAPH, UNSPACED_LETTER } from '../runtime/unicode.js';

export { foldText };

/** How a character takes part in words. */
export const CharacterClass = {
  separator: 1,
  letter: 2,
  /** Belongs to the character before it. */
  mark: 3,
  /** A word by itself, such as an emoji or a currency sign. */
  symbol: 4,
  /** Han and kana, written without spaces: a word has one or two. */
  ideograph: 5,
  /** Thai, Lao, Burmese and Khmer, written without spaces: a word has several. */
  unspacedLetter: 6,
} as const;

function classify(character: string): number {
  if (/\p{M}/u.test(character)) return CharacterClass.mark;
  if (/[\p{So}\p{Sc}]/u.test(character)) return CharacterClass.symbol;
  if (!/[\p{L}\p{N}]/u.test(character)) return CharacterClass.separator;
  if (IDEOGRAPH.test(character)) return CharacterClass.ideograph;
  return UNSPACED_LETTER.test(character) ? CharacterClass.unspacedLetter : CharacterClass.letter;
}

let knownClasses: Uint8Array | undefined;

export function classOf(codePoint: number): number {
  knownClasses ??= new Uint8Array(0x110000);
  return (knownClasses[codePoint] ||= classify(String.fromCodePoint(codePoint)));
}

/** Latin, Greek, Cyrillic and Armenian. No letter of theirs composes with the character before it. */
const END_OF_PLAIN_SCRIPTS = 0x590;
const plainLetters: (boolean | undefined)[] = [];

/** Whether `foldText` leaves this letter unchanged, in any word made of such letters. */
export function isPlainLetter(codePoint: number): boolean {
  if (codePoint >= END_OF_PLAIN_SCRIPTS) return false;
  if (plainLetters[codePoint] === undefined) {
    const character = String.fromCharCode(codePoint);
    plainLetters[codePoint] = classOf(codePoint) === CharacterClass.letter && foldText(character) === character;
  }
  return plainLetters[codePoint];
}
