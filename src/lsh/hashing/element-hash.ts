import { InputError } from '../../runtime/errors.js';
import { murmur32 } from '../../kernels/murmur.js';
import { mix32 } from '../../runtime/random.js';
import type { SetElement } from '../items.js';
import { checkSeed } from './seed.js';

const SHORT = 1024;
const shortText = /* @__PURE__ */ new Uint8Array(SHORT);
let encoder: InstanceType<typeof TextEncoder> | undefined;

function hashText(text: string, seed: number): number {
  // Most elements are short and ASCII, and copying them is several times quicker than a call to the encoder.
  let codes = text.length > SHORT ? 0xffff : 0;
  for (let at = 0; at < text.length && codes < 128; at++) {
    const code = text.charCodeAt(at);
    codes |= code;
    shortText[at] = code;
  }
  if (codes < 128) return murmur32(shortText, 0, text.length, seed);
  encoder ??= new TextEncoder();
  if (3 * text.length <= SHORT) return murmur32(shortText, 0, encoder.encodeInto(text, shortText).written, seed);
  const bytes = encoder.encode(text);
  return murmur32(bytes, 0, bytes.length, seed);
}

/**
 * MurmurHash3 (x86, 32 bits, unsigned) of bytes, or of a string's UTF-8. Each seed gives another hash function.
 * @example murmurHash3('hello'); // 613153351
 */
export function murmurHash3(data: string | Uint8Array, seed = 0): number {
  checkSeed(seed);
  if (typeof data === 'string') return hashText(data, seed);
  if (data?.BYTES_PER_ELEMENT === 1) return murmur32(data, 0, data.length, seed);
  throw new InputError(`murmurHash3 takes a string or a Uint8Array, got ${String(data)}`);
}

/** 32 well-mixed bits for a set's element. The number 1 and the string '1' are different elements. */
export function elementHash(element: SetElement, seed: number): number {
  if (typeof element === 'string') return hashText(element, seed);
  if (Number.isSafeInteger(element)) return mix32(mix32(Math.floor(element / 2 ** 32) ^ seed ^ 0x5bd1e995) ^ element);
  if (Number.isFinite(element)) return hashText(String(element), ~seed);
  throw new InputError(`a set's elements must be strings or finite numbers, got ${String(element)}`);
}
