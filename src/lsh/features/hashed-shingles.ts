import { checkChoice, checkInteger, checkOptionNames } from '../../runtime/checks.js';
import { mix32 } from '../../runtime/random.js';
import { checkText } from './shingles.js';

/** How to cut text into shingles: runs of `size` words, or of `size` characters. */
export interface Shingling {
  unit: 'word' | 'char';
  size: number;
}

export function checkShingling(shingling: Shingling): Shingling {
  checkOptionNames('shingling', shingling, ['unit', 'size']);
  checkChoice('unit', shingling.unit, ['word', 'char']);
  checkInteger('size', shingling.size);
  return shingling;
}

function isSpace(code: number): boolean {
  if (code < 0xa0) return code === 32 || (code >= 9 && code <= 13);
  return /\s/.test(String.fromCharCode(code));
}

// Every hash has two independent 32-bit lanes: with one, long documents would now and then share a false shingle.
function stepHigh(lane: number, input: number): number {
  const product = Math.imul(lane ^ input, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function stepLow(lane: number, input: number): number {
  const product = Math.imul((lane + input + 0x7f4a7c15) | 0, 0x85ebca6b);
  return product ^ (product >>> 13);
}

/** Two lanes for each word or character. */
function tokenLanes(text: string, unit: Shingling['unit']): number[] {
  const lanes: number[] = [];
  for (let at = 0; at < text.length; at++) {
    if (unit === 'char') {
      const point = text.codePointAt(at)!;
      if (point > 0xffff) at++;
      lanes.push(point, point);
    } else if (!isSpace(text.charCodeAt(at))) {
      let high = 0x243f6a88;
      let low = 0x13198a2e;
      for (; at < text.length; at++) {
        const code = text.charCodeAt(at);
        if (isSpace(code)) break;
        high = stepHigh(high, code);
        low = stepLow(low, code);
      }
      lanes.push(high, low);
    }
  }
  return lanes;
}

/** One 53-bit hash for each shingle, in the text's order and with repeats. */
function shingleHashes(text: string, { unit, size }: Shingling): number[] {
  checkText(text);
  const lanes = tokenLanes(text, unit);
  const span = Math.min(2 * size, lanes.length);
  const hashes: number[] = [];
  for (let start = 0; span > 0 && start + span <= lanes.length; start += 2) {
    let high = 0x03707344;
    let low = 0x299f31d0;
    for (let at = start; at < start + span; at += 2) {
      high = stepHigh(high, lanes[at]);
      low = stepLow(low, lanes[at + 1]);
    }
    hashes.push((mix32(high) >>> 11) * 2 ** 32 + mix32(low));
  }
  return hashes;
}

/**
 * The set that `wordShingles` or `characterShingles` gives, with each shingle hashed to a 53-bit integer, ascending.
 * It is smaller, and much quicker to build and compare. Two different shingles share a hash about once in 9 × 10¹⁵.
 * @example jaccard(hashedShingles('amazon', { unit: 'char', size: 3 }), hashedShingles('amazing', { unit: 'char', size: 3 })); // 2/7
 */
export function hashedShingles(text: string, shingling: Shingling): Float64Array {
  const hashes = new Float64Array(shingleHashes(text, checkShingling(shingling))).sort();
  let distinct = 0;
  for (let at = 0; at < hashes.length; at++) if (at === 0 || hashes[at] !== hashes[at - 1]) hashes[distinct++] = hashes[at];
  return distinct === hashes.length ? hashes : hashes.slice(0, distinct);
}
