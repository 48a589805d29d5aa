import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

/** The benchmarks read the files for themselves, so that no tool's reader has a say in another's score. */
export interface VectorRow {
  labels: string[];
  ids: number[];
  values: number[];
}

const LABEL_PREFIX = '__label__';

export function linesOf(path: string): string[] {
  const bytes = path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path);
  return bytes.toString().replace(/\n$/, '').split('\n');
}

/** Reads a file in the extreme-classification format. */
export function readVectors(path: string): { rows: VectorRow[]; featureCount: number; labelCount: number } {
  const [header, ...lines] = linesOf(path);
  const [, featureCount, labelCount] = header.split(' ').map(Number);
  const rows = lines.map((line) => {
    const [labels, ...rest] = line.trimEnd().split(' ');
    const pairs = rest.map((pair) => pair.split(':').map(Number));
    return {
      labels: labels ? labels.split(',') : [],
      ids: pairs.map(([id]) => id),
      values: pairs.map(([, value]) => value),
    };
  });
  return { rows, featureCount, labelCount };
}

/** Reads a file in fastText's format, or gzipped JSON Lines. */
export function readTexts(path: string): { labels: string[]; text: string }[] {
  if (path.endsWith('.jsonl.gz')) return linesOf(path).map((line) => JSON.parse(line));
  return linesOf(path).map((line) => {
    const tokens = line.split(' ');
    return {
      labels: tokens.filter((token) => token.startsWith(LABEL_PREFIX)).map((token) => token.slice(LABEL_PREFIX.length)),
      text: tokens.filter((token) => !token.startsWith(LABEL_PREFIX)).join(' '),
    };
  });
}

/** The true labels of each row of a .txt file of vectors, or of a file that `readTexts` reads. */
export function readTruth(path: string): string[][] {
  return (path.endsWith('.txt') ? readVectors(path).rows : readTexts(path)).map(({ labels }) => labels);
}
