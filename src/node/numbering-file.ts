// Plain JSON, so that whoever reads the XC file can look its labels up.
import { toJsonLine } from '../data/text/escape.js';
import type { Numbering } from '../data/writers/xc.js';
import { readBytes, sourceError } from '../runtime/byte-source.js';
import { withFileSource } from './file-source.js';
import { writeFileAtomically } from './write-file.js';

const FORMAT = 'lshnet-numbering';
const VERSION = 1;

const isListOf = (items: unknown, holds: (item: unknown) => boolean): boolean =>
  Array.isArray(items) && items.every(holds) && new Set(items).size === items.length;

export function loadNumbering(path: string): Numbering {
  return withFileSource(path, (source) => {
    let stored;
    try {
      stored = JSON.parse(new TextDecoder().decode(readBytes(source, 0, source.size)));
    } catch {
      throw sourceError(source, 'is not an lshnet numbering, or is cut off');
    }
    if (stored?.format !== FORMAT) throw sourceError(source, 'is not an lshnet numbering');
    if (stored.version > VERSION)
      throw sourceError(source, `is from a newer lshnet: it has version ${stored.version}. Upgrade lshnet`);
    if (
      !isListOf(stored.labels, (name) => typeof name === 'string') ||
      !isListOf(stored.featureKeys, Number.isSafeInteger)
    )
      throw sourceError(source, 'is damaged: it must list distinct labels and feature keys');
    return { labels: stored.labels, featureKeys: Float64Array.from(stored.featureKeys) };
  });
}

export function saveNumbering(path: string, { labels, featureKeys }: Numbering): void {
  const text = toJsonLine({ format: FORMAT, version: VERSION, labels, featureKeys: Array.from(featureKeys) });
  writeFileAtomically(path, new TextEncoder().encode(`${text}\n`));
}
