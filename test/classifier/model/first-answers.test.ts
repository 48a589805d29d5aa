// A quantised model answers before all its neurons are signed. It takes many labels for that to last past one query.
import { beforeAll, expect, test } from 'vitest';
import { Classifier } from 'lshnet';
import { fit, sparseRows } from '../support.js';

const LABELS = 14_000;
const QUERIES = sparseRows(LABELS, LABELS, 2)
  .filter((_, row) => row % 1000 === 999)
  .reverse();
const load = () => Classifier.fromBytes(bytes, { threads: 1 });
let bytes, warm;

beforeAll(async () => {
  bytes = (await fit(sparseRows(LABELS, LABELS), { hidden: 64, epochs: 1, active: 20, validation: false, recall: 0.6 }))
    .quantize()
    .toBytes();
  warm = load();
  expect(warm.describe().retrieval.method).toBe('tables');
});

test('the first answer after loading is that of a model whose tables are finished', () => {
  for (const query of QUERIES) {
    const fresh = load();
    expect(fresh.predict(query)).toEqual(warm.predict(query));
    expect(fresh.predictor.ranker.signing.done).toBe(false);
  }
});

test('so are the answers that follow, a first batch, and a top that the buckets cannot fill', () => {
  const fresh = load();
  expect(QUERIES.map((query) => fresh.predict(query))).toEqual(warm.predictMany(QUERIES));
  expect(load().predictMany(QUERIES.slice(0, 2))).toEqual(warm.predictMany(QUERIES.slice(0, 2)));
  expect(load().predict(QUERIES[0], { top: 2000 })).toEqual(warm.predict(QUERIES[0], { top: 2000 }));
});
