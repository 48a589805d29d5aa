// What is done to a text before it is cut into shingles.
import { foldText, IDEOGRAPH, UNSPACED_LETTER } from '../../runtime/unicode.js';
import { checkText } from './shingles.js';

let patterns: { anyUnspaced: RegExp; unspaced: RegExp; spaceBeside: RegExp } | undefined;

function unspacedPatterns(): NonNullable<typeof patterns> {
  if (patterns) return patterns;
  const character = `(?:${IDEOGRAPH.source}|${UNSPACED_LETTER.source}|[\\uff66-\\uff9d])`;
  return (patterns = {
    anyUnspaced: new RegExp(character, 'u'),
    unspaced: new RegExp(`${character}\\p{M}*`, 'gu'),
    spaceBeside: new RegExp(`(?<=${character}) | (?=${character})`, 'gu'),
  });
}

/**
 * Makes a word of each character of Chinese, Japanese, Thai, Lao, Burmese and Khmer, which are written without spaces.
 * @example wordShingles(separateWords('東京タワー'), 3); // Set { '東 京 タ', '京 タ ワ', 'タ ワ ー' }
 */
export function separateWords(text: string): string {
  checkText(text);
  const { anyUnspaced, unspaced } = unspacedPatterns();
  return /[^\0-\u0dff]/.test(text) && anyUnspaced.test(text) ? text.replace(unspaced, ' $& ') : text;
}

/** One spelling for a text in any letter case, Unicode form, punctuation and spacing. */
export function withoutCaseOrPunctuation(text: string): string {
  checkText(text);
  const isAscii = !/[^\0-\x7f]/.test(text);
  const folded = isAscii ? text.toLowerCase() : foldText(text);
  const words = folded
    .replace(/['’]/g, '')
    .replace(/[\p{P}\s]+/gu, ' ')
    .trim();
  return isAscii ? words : words.replace(unspacedPatterns().spaceBeside, '');
}
