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
  if (code <= 32) return code === 32 || (code >= 9 && code <= 13);
  return code >= 0xa0 && /\s/.test(String.fromCharCode(code));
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

/** Texts up to this length share one pair of buffers. */
const SHORT = 4096;
const shortLanes = /* @__PURE__ */ new Int32Array(2 * SHORT);
const shortHashes = /* @__PURE__ */ new Float64Array(SHORT);

/** Writes two lanes for each character, and returns how many lanes. */
function characterLanes(text: string, lanes: Int32Array): number {
  let count = 0;
  for (let at = 0; at < text.length; at++, count += 2) {
    const point = text.codePointAt(at)!;
    if (point > 0xffff) at++;
    lanes[count] = lanes[count + 1] = point;
  }
  return count;
}

/** Writes two lanes for each word, and returns how many lanes. */
function wordLanes(text: string, lanes: Int32Array): number {
  let count = 0;
  for (let at = 0, end = text.length; at < end; at++) {
    const start = at;
    let high = 0x243f6a88;
    let low = 0x13198a2e;
    for (; at < end; at++) {
      const code = text.charCodeAt(at);
      if (isSpace(code)) break;
      high = stepHigh(high, code);
      low = stepLow(low, code);
    }
    if (at === start) continue;
    lanes[count++] = high;
    lanes[count++] = low;
  }
  return count;
}

/** A 53-bit hash of each shingle, in the text's order and with repeats. The array is good until the next call. */
export function shingleHashes(text: string, { unit, size }: Shingling): Float64Array {
  checkText(text);
  const lanes = text.length <= SHORT ? shortLanes : new Int32Array(2 * text.length);
  const hashes = text.length <= SHORT ? shortHashes : new Float64Array(text.length);
  const laneCount = unit === 'word' ? wordLanes(text, lanes) : characterLanes(text, lanes);
  const span = Math.min(2 * size, laneCount);
  let count = 0;
  for (let start = 0; span > 0 && start + span <= laneCount; start += 2) {
    let high = 0x03707344;
    let low = 0x299f31d0;
    for (let at = start; at < start + span; at += 2) {
      high = stepHigh(high, lanes[at]);
      low = stepLow(low, lanes[at + 1]);
    }
    hashes[count++] = (mix32(high) >>> 11) * 2 ** 32 + mix32(low);
  }
  return hashes.subarray(0, count);
}

/**
 * The set that `wordShingles` or `characterShingles` gives, with each shingle hashed to a 53-bit integer, ascending.
 * It is smaller, and much quicker to build and compare. Two different shingles share a hash about once in 9 × 10¹⁵.
 * @example hashedShingles('abcab', { unit: 'char', size: 2 }).length; // 3
 */
export function hashedShingles(text: string, shingling: Shingling): Float64Array {
  const hashes = shingleHashes(text, checkShingling(shingling)).sort();
  let distinct = 0;
  for (let at = 0; at < hashes.length; at++)
    if (at === 0 || hashes[at] !== hashes[at - 1]) hashes[distinct++] = hashes[at];
  return hashes.slice(0, distinct);
}
