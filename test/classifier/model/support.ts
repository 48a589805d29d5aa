import { Random } from '../../../src/runtime/random.js';

/** A row has the words of one to eight of 40 topics, and each topic is among its labels 4 times in 5. */
export function noisyRows(count, seed) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const topics = [...new Set(Array.from({ length: 1 + random.below(8) }, () => random.below(40)))];
    const labels = topics.filter((_, at) => at === 0 || random.below(5) > 0).map((topic) => `t${topic}`);
    return { labels, text: topics.map((topic) => `w${topic}${'abc'[random.below(3)]}`).join(' ') };
  });
}

/** A user has six of the 12 items of one of 10 tastes, and wants two more of them. */
export function shopRows(count, seed) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const taste = random.below(10);
    const items = random.shuffle(Array.from({ length: 12 }, (_, at) => `item${12 * taste + at}`));
    return { labels: items.slice(0, 2), features: Object.fromEntries(items.slice(2, 8).map((item) => [item, 1])) };
  });
}

/** Over answers of 0.05 or more, in ten bins: the sum of each bin's net error, over the number of answers. */
export function calibrationError(answers, rows, field) {
  const bins = new Array(10).fill(0);
  let count = 0;
  answers.forEach((best, row) => {
    for (const answer of best.filter((each) => each[field] >= 0.05)) {
      bins[Math.min(9, Math.floor(10 * answer[field]))] +=
        answer[field] - Number(rows[row].labels.includes(answer.label));
      count++;
    }
  });
  return bins.reduce((sum, error) => sum + Math.abs(error), 0) / count;
}
