import { Random } from '../../src/runtime/random.js';

/** Rows of an easy task: label t7 goes with the words w7a … w7e, among filler. The labels take turns. */
export function topicRows(labelCount, rowCount, { seed = 1, firstLabel = 0 } = {}) {
  const random = new Random(seed);
  return Array.from({ length: rowCount }, (_, row) => {
    const topic = firstLabel + (row % labelCount);
    const words = [0, 1, 2].flatMap(() => [`w${topic}${'abcde'[random.below(5)]}`, `filler${random.below(30)}`]);
    return { labels: [`t${topic}`], text: words.join(' ') };
  });
}

export const fastTextLine = ({ labels, text }) => `${labels.map((label) => `__label__${label} `).join('')}${text}`;

export const topicLines = (labelCount, rowCount, options?) =>
  topicRows(labelCount, rowCount, options).map(fastTextLine);
