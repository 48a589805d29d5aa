import { createHash } from 'node:crypto';
import { Classifier } from 'lshnet';
import { Random } from '../../src/runtime/random.js';

export const WORDS = { wordNgrams: 1, charNgrams: null };

/** A small, quick model, on one thread unless told. */
export const fit = (rows, options = {}) => Classifier.fit(rows, { hidden: 32, threads: 1, ...options });

/** Equal models have equal digests, and a failure prints two lines rather than two files. */
export const digestOf = (classifier) => createHash('sha256').update(classifier.toBytes()).digest('hex');

export const labelsOf = (predictions) => predictions.map(({ label }) => label);

/** Label n goes with the ids 1000n … 1000n + 3, among noise. */
export function sparseRows(labelCount, rowCount, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: rowCount }, (_, row) => ({
    labels: [row % labelCount],
    features: {
      ids: [0, 1, 2].map(() => 1000 * (row % labelCount) + random.below(4)).concat(500 + random.below(30)),
      values: [1, 1, 1, 1],
    },
  }));
}

/** Label n lifts place n of 9, and the places have very different scales. */
export function denseRows(rowCount, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length: rowCount }, (_, row) => ({
    labels: [row % 6],
    features: Array.from(
      { length: 9 },
      (_, place) => 10 ** (place - 4) * (50 + random.gaussian() + (place === row % 6 ? 6 : 0)),
    ),
  }));
}
