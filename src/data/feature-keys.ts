// A key names a feature in one number. A numeric id is its own key; a hashed feature has −(1 + hash + kind × 2^32).
import { murmur32 } from '../kernels/murmur.js';
import { foldText } from './characters.js';

export const FeatureKind = {
  id: -1,
  word: 0,
  wordNgram: 1,
  charNgram: 2,
  named: 3,
  /** One value of a categorical column. */
  category: 4,
  /** One position of a row's `vector`, which stands in place of the hash. */
  vector: 5,
  /** One knot of a numeric column: see classifier/features/mix.ts. */
  knot: 6,
} as const;
export type FeatureKind = (typeof FeatureKind)[keyof typeof FeatureKind];

export function featureKindOf(key: number): FeatureKind {
  return key >= 0 ? FeatureKind.id : (Math.floor((-key - 1) / 2 ** 32) as FeatureKind);
}

export function keyOfHash(kind: FeatureKind, hash: number): number {
  return -(1 + hash + kind * 2 ** 32);
}

export function hashOfKey(key: number): number {
  return (-key - 1) >>> 0;
}

// A cache, since a table repeats its few column names on every row.
const knownNames = /* @__PURE__ */ new Map<string, number>();
const MAX_KNOWN_NAMES = 10_000;
const shortName = /* @__PURE__ */ new Uint8Array(256);

/** The fast path for a short ASCII name, which only needs lower-casing. Undefined for any other name. */
function hashOfPlainName(name: string): number | undefined {
  if (name.length > shortName.length) return undefined;
  for (let at = 0; at < name.length; at++) {
    const code = name.charCodeAt(at);
    if (code >= 0x80) return undefined;
    shortName[at] = code >= 0x41 && code <= 0x5a ? code + 0x20 : code;
  }
  return murmur32(shortName, 0, name.length);
}

function hashOfName(name: string): number {
  let hash = hashOfPlainName(name) ?? knownNames.get(name);
  if (hash === undefined) {
    const utf8 = new TextEncoder().encode(foldText(name));
    hash = murmur32(utf8, 0, utf8.length);
    if (knownNames.size < MAX_KNOWN_NAMES) knownNames.set(name, hash);
  }
  return hash;
}

function isId(name: string): boolean {
  if (name.length === 0 || name.length > 16) return false;
  for (let at = 0; at < name.length; at++) if (name.charCodeAt(at) < 0x30 || name.charCodeAt(at) > 0x39) return false;
  return Number.isSafeInteger(Number(name));
}

/** The key of a feature that a record names: "12" is the id 12, and "price" or "Price" is hashed. */
export function keyOfName(name: string): number {
  return isId(name) ? Number(name) : keyOfHash(FeatureKind.named, hashOfName(name));
}

export function keyOfCategory(column: string, value: string): number {
  return keyOfHash(FeatureKind.category, hashOfName(`${column}=${value.trim()}`));
}

/** The key that a word has in a text, in whatever case. */
export function keyOfWord(word: string): number {
  return keyOfHash(FeatureKind.word, hashOfName(word));
}
