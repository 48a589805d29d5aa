import { topicLines } from '../../support/tasks.js';

/** Writes a small task, and returns the way to write sweep files on it. */
export function sweepWriter(scratch) {
  scratch('train.txt', topicLines(60, 600).join('\n'));
  scratch('score.txt', topicLines(60, 120, { seed: 2 }).join('\n'));
  const options = { hidden: 16, epochs: 2, active: 12, links: false, recall: 1 };
  return (name, fields) =>
    scratch(
      `${name}.json`,
      JSON.stringify({ train: 'train.txt', score: 'score.txt', seeds: 2, options, grid: {}, ...fields }),
    );
}
