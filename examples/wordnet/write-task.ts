import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Document {
  words: string[];
  labels: string[];
  split: 'train' | 'test';
}

export const wordsOf = (text: string): string[] => text.toLowerCase().match(/[a-z0-9]+/g) ?? [];

/** How often each item occurs, in the order of first appearance. */
export function tally<Item>(items: Item[]): Map<Item, number> {
  const counts = new Map<Item, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

function idsOf(names: Iterable<string>): Map<string, number> {
  const ids = new Map<string, number>();
  for (const name of names) if (!ids.has(name)) ids.set(name, ids.size);
  return ids;
}

/**
 * Writes the documents twice: as sparse vectors in the extreme-classification format (train.txt, test.txt), and as
 * text in fastText's format (train.ft, test.ft). The features are the words of the training documents.
 * @param weighting - `tf-idf` vectors have unit length.
 */
export function writeTask(folder: string, documents: Document[], weighting: 'tf-idf' | 'counts'): void {
  const training = documents.filter(({ split }) => split === 'train');
  const documentCounts = tally(training.flatMap(({ words }) => [...new Set(words)]));
  const featureIds = idsOf(documentCounts.keys());
  const labelIds = idsOf(documents.flatMap(({ labels }) => labels));

  function vectorLine({ words, labels }: Document): string {
    const entries = [...tally(words.filter((word) => featureIds.has(word)))]
      .map(([word, count]) => ({
        id: featureIds.get(word)!,
        count,
        weight: count * Math.log(training.length / documentCounts.get(word)!),
      }))
      .sort((a, b) => a.id - b.id);
    const norm = Math.hypot(...entries.map(({ weight }) => weight));
    const pairs = entries.map(
      ({ id, count, weight }) => `${id}:${weighting === 'counts' ? count : (weight / norm).toFixed(5)}`,
    );
    return `${[labels.map((label) => labelIds.get(label)).join(), ...pairs].join(' ')}\n`;
  }

  function textLine({ words, labels }: Document): string {
    return `${labels
      .map((label) => `__label__${label}`)
      .concat(words)
      .join(' ')}\n`;
  }

  for (const split of ['train', 'test']) {
    const chosen = documents.filter((document) => document.split === split);
    const header = `${chosen.length} ${featureIds.size} ${labelIds.size}\n`;
    writeFileSync(join(folder, `${split}.txt`), header + chosen.map(vectorLine).join(''));
    writeFileSync(join(folder, `${split}.ft`), chosen.map(textLine).join(''));
  }
}
