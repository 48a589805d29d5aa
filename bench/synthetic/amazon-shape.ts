import { closeSync, openSync, writeSync } from 'node:fs';
import { deriveSeed, Random } from '../../src/runtime/random.js';

/** The size of Amazon-670K, with about its 75 features and 5.5 labels a row. */
export const AMAZON = { rows: 490_000, features: 136_000, labels: 670_000, featureDraws: 85, labelDraws: 7 };

const LABELS_A_TOPIC = 10;
const WORDS_A_TOPIC = 100;
const TOPICAL_SHARE = 0.5;

/** A row takes its labels and half of its words from one topic, and the rest by Zipf's law. */
function drawRow(random: Random): string {
  const topic = random.below(AMAZON.labels / LABELS_A_TOPIC);
  const labels = Array.from({ length: AMAZON.labelDraws }, () => topic * LABELS_A_TOPIC + random.below(LABELS_A_TOPIC));
  const words = Uint32Array.from({ length: AMAZON.featureDraws }, () =>
    random.uniform() < TOPICAL_SHARE
      ? deriveSeed(topic, random.below(WORDS_A_TOPIC)) % AMAZON.features
      : Math.floor(AMAZON.features ** random.uniform()) - 1,
  );
  const pairs = [...new Set(words.sort())].map((word) => `${word}:${Math.ceil(10 * Math.log(word + 2)) / 10}`);
  return `${[...new Set(labels)].join()} ${pairs.join(' ')}\n`;
}

export function writeAmazonShape(path: string, rows: number, seed: number): void {
  const random = new Random(seed);
  const file = openSync(path, 'w');
  writeSync(file, `${rows} ${AMAZON.features} ${AMAZON.labels}\n`);
  for (let row = 0; row < rows; row += 1000) {
    writeSync(file, Array.from({ length: Math.min(1000, rows - row) }, () => drawRow(random)).join(''));
  }
  closeSync(file);
}
