import { readFileSync } from 'node:fs';

/** The benchmarks read the files for themselves, so that no tool's reader has a say in another's score. */
export interface VectorRow {
  labels: string[];
  ids: number[];
  values: number[];
}

const LABEL_PREFIX = '__label__';

export const linesOf = (path: string): string[] => readFileSync(path, 'utf8').replace(/\n$/, '').split('\n');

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

/** Reads a file in fastText's format. */
export function readTexts(path: string): { labels: string[]; text: string }[] {
  return linesOf(path).map((line) => {
    const tokens = line.split(' ');
    return {
      labels: tokens.filter((token) => token.startsWith(LABEL_PREFIX)).map((token) => token.slice(LABEL_PREFIX.length)),
      text: tokens.filter((token) => !token.startsWith(LABEL_PREFIX)).join(' '),
    };
  });
}

/** The true labels of each row of a .txt (vectors) or .ft (text) file. */
export function readTruth(path: string): string[][] {
  return (path.endsWith('.txt') ? readVectors(path).rows : readTexts(path)).map(({ labels }) => labels);
}
