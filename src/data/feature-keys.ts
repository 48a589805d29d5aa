// A key names a feature in one number. A numeric id is its own key; a hashed feature has −(1 + hash + kind × 2^32).
import { murmur32 } from '../kernels/murmur.js';
import { foldText } from './characters.js';

export const FeatureKind = { id: -1, word: 0, wordNgram: 1, charNgram: 2, named: 3 } as const;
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

// A table repeats its few names on every row.
const knownNames = /* @__PURE__ */ new Map<string, number>();
const MOST_KNOWN_NAMES = 10_000;
const shortName = /* @__PURE__ */ new Uint8Array(256);

/** Undefined unless the name is short and ASCII, and so needs no folding but that of its capitals. */
function keyOfPlainName(name: string): number | undefined {
  if (name.length > shortName.length) return undefined;
  let isNumber = name.length > 0 && name.length <= 16;
  for (let at = 0; at < name.length; at++) {
    const code = name.charCodeAt(at);
    if (code >= 0x80) return undefined;
    isNumber &&= code >= 0x30 && code <= 0x39;
    shortName[at] = code >= 0x41 && code <= 0x5a ? code + 0x20 : code;
  }
  if (isNumber && Number.isSafeInteger(Number(name))) return Number(name);
  return keyOfHash(FeatureKind.named, murmur32(shortName, 0, name.length));
}

/** The key of a feature that a record names: "12" is the id 12, and "price" or "Price" is hashed. */
export function keyOfName(name: string): number {
  let key = keyOfPlainName(name) ?? knownNames.get(name);
  if (key === undefined) {
    const utf8 = new TextEncoder().encode(foldText(name));
    key = keyOfHash(FeatureKind.named, murmur32(utf8, 0, utf8.length));
    if (knownNames.size < MOST_KNOWN_NAMES) knownNames.set(name, key);
  }
  return key;
}
