// The features of a text as the first release defined them, written to be read rather than to be fast.
import murmurHash3 from 'murmurhash3js-revisited';
import { CharacterClass, classOf, foldText } from '../../../src/data/characters.js';

const keyOf = (kind, text) => -(1 + murmurHash3.x86.hash32(new TextEncoder().encode(text)) + kind * 2 ** 32);
const kindOf = (character) => (character === undefined ? CharacterClass.separator : classOf(character.codePointAt(0)));

/** Each word's class and characters. A mark is part of the character before it. */
function* wordsOf(text) {
  const all = [...foldText(text)];
  for (let at = 0; at < all.length;) {
    const kind = kindOf(all[at]);
    const characters = [all[at++]];
    if (kind === CharacterClass.separator || kind === CharacterClass.mark) continue;
    for (; ; at++) {
      if (kindOf(all[at]) === CharacterClass.mark) characters[characters.length - 1] += all[at];
      else if (kindOf(all[at]) === kind && kind !== CharacterClass.symbol) characters.push(all[at]);
      else break;
    }
    let end = at;
    while (all[end] === '+' || all[end] === '#') end++;
    if (kind === CharacterClass.letter && kindOf(all[end]) === CharacterClass.separator)
      characters.push(...all.slice(at, (at = end)));
    yield { kind, characters };
  }
}

/** [key, count] in order of first appearance. */
export function releaseFeatures(text, { wordNgrams, charNgrams }) {
  const counts = new Map();
  const add = (kind, feature) => counts.set(keyOf(kind, feature), (counts.get(keyOf(kind, feature)) ?? 0) + 1);
  const addRuns = (kind, characters, least, most) => {
    for (let from = 0; from < characters.length; from++)
      for (let to = from + least; to <= Math.min(characters.length, from + most); to++)
        add(kind, characters.slice(from, to).join(''));
  };
  let words = [];
  for (const { kind, characters } of wordsOf(text)) {
    if (kind === CharacterClass.ideograph || kind === CharacterClass.unspacedLetter) {
      addRuns(0, characters, 1, kind === CharacterClass.ideograph ? 2 : 3);
      words = [];
      continue;
    }
    words.push(characters.join(''));
    add(0, words.at(-1));
    for (let length = 2; length <= Math.min(wordNgrams, words.length); length++) add(1, words.slice(-length).join(' '));
    if (charNgrams) addRuns(2, [' ', ...characters, ' '], ...charNgrams);
  }
  return [...counts];
}
