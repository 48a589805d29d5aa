import { checkInteger } from '../../runtime/checks.js';
import { InputError } from '../../runtime/errors.js';

const ENGLISH_STOP_WORDS =
  'a an and are as at be been but by for from had has have he her his i if in is it its not of on ' +
  'or she that the their they this to was we were which who will with would you your';

export function checkText(text: string): void {
  if (typeof text !== 'string')
    throw new InputError(`text must be a string, got ${text === null ? 'null' : typeof text}`);
}

function splitWords(text: string): string[] {
  checkText(text);
  return text.match(/\S+/g) ?? [];
}

function runsOf(tokens: string[], size: number, separator: string): Set<string> {
  const runs = new Set<string>();
  const last = Math.max(0, tokens.length - checkInteger('size', size));
  for (let start = 0; start <= last && tokens.length > 0; start++)
    runs.add(tokens.slice(start, start + size).join(separator));
  return runs;
}

/**
 * Every run of `size` code points, case and white space kept. A shorter text is its own one shingle.
 * @example characterShingles('abcab', 2); // Set { 'ab', 'bc', 'ca' }
 */
export function characterShingles(text: string, size: number): Set<string> {
  checkText(text);
  return runsOf([...text], size, '');
}

/**
 * Every run of `size` words. White space parts words; case and punctuation are kept. A shorter text is one shingle.
 * @example wordShingles('to be or not', 3); // Set { 'to be or', 'be or not' }
 */
export function wordShingles(text: string, size: number): Set<string> {
  return runsOf(splitWords(text), size, ' ');
}

/**
 * Each stop word with the two words after it. Prose is full of stop words, and menus and advertisements have few,
 * so these shingles describe a page's article and little of what surrounds it.
 * @param stopWords - in lower case; by default the commonest English ones.
 * @example stopWordShingles('Buy now! A storm is coming tonight'); // Set { 'A storm is', 'is coming tonight' }
 */
export function stopWordShingles(
  text: string,
  stopWords: Iterable<string> = ENGLISH_STOP_WORDS.split(' '),
): Set<string> {
  const stops = new Set(stopWords);
  const words = splitWords(text);
  const shingles = new Set<string>();
  for (let start = 0; start + 3 <= words.length; start++) {
    if (stops.has(words[start].toLowerCase())) shingles.add(words.slice(start, start + 3).join(' '));
  }
  return shingles;
}
