import { InputError } from '../runtime/errors.js';

/** Hash values as they come back from storage. JSON turns a typed array into an object with the keys 0, 1, 2 … */
export type StoredWords = ArrayLike<number> | Readonly<Record<number, number>>;

/** A checked copy. `owner` opens the message of a refusal. */
export function restoreWords(stored: StoredWords, owner: string): Uint32Array {
  if (typeof stored !== 'object' || stored === null) throw new InputError(`${owner} needs its values, got ${stored}`);
  const words = new Uint32Array('length' in stored ? stored.length : Object.keys(stored).length);
  for (let at = 0; at < words.length; at++) {
    const word = stored[at];
    if (typeof word !== 'number' || word !== word >>> 0)
      throw new InputError(`${owner} holds unsigned 32-bit integers, got ${word} at ${at}`);
    words[at] = word;
  }
  return words;
}
