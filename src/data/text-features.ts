import { checkInteger, checkTypes } from '../runtime/checks.js';
import { OptionError } from '../runtime/errors.js';

export interface TextSettings {
  /** The longest word n-gram: 1 for single words, 2 for pairs too. */
  readonly wordNgrams: number;
  /** The shortest and longest character n-grams ("pieces") of a word, whose two ends count as characters. */
  readonly charNgrams: readonly [least: number, most: number] | null;
  /**
   * Whether words that differ in accents, vowel marks or Korean spacing have nothing in common. Default false.
   * It is true of models from before format version 3.
   */
  readonly exactSpelling?: boolean;
}

export const DEFAULT_TEXT_SETTINGS: TextSettings = { wordNgrams: 2, charNgrams: [3, 5] };

/** Whether `fit` may choose the character n-grams, because the caller left them at their default. */
export function leavesPiecesOpen({ charNgrams }: TextSettings): boolean {
  return charNgrams === DEFAULT_TEXT_SETTINGS.charNgrams;
}

const LONGEST_NGRAM = 16;

export function checkTextSettings(settings: TextSettings): TextSettings {
  const { wordNgrams, charNgrams } = settings;
  checkInteger('wordNgrams', wordNgrams, 1, LONGEST_NGRAM);
  checkTypes(settings, 'boolean', ['exactSpelling']);
  if (charNgrams === null) return settings;
  if (!Array.isArray(charNgrams) || charNgrams.length !== 2)
    throw new OptionError(`charNgrams must be [least, most] or null, got ${JSON.stringify(charNgrams)}`);
  checkInteger('charNgrams[0]', charNgrams[0], 1, LONGEST_NGRAM);
  checkInteger('charNgrams[1]', charNgrams[1], charNgrams[0], LONGEST_NGRAM);
  return settings;
}
