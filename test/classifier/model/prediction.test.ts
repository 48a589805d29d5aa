import { getHeapStatistics } from 'node:v8';
import { beforeAll, describe, expect, test } from 'vitest';
import { Classifier, InputError, rankingMetrics } from 'lshnet';
import { topicRows } from '../../support/tasks.js';
import { WORDS, digestOf, fit, labelsOf } from '../support.js';

const LABELS = 3000;
const QUERIES = topicRows(LABELS, 300, { seed: 2 });
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const agreement = (a, b) => mean(a.map((answer, row) => Number(answer[0].label === b[row][0].label)));
let classifier, quantized;

beforeAll(async () => {
  // A label that many rows have, for rows that say nothing.
  const rows = topicRows(LABELS, 4 * LABELS).map((row, at) =>
    at % 10 === at % 7 ? { text: `filler${at % 30}`, labels: ['common'] } : row,
  );
  classifier = await fit(rows, { hidden: 128, epochs: 2, active: 60, text: WORDS });
  quantized = classifier.quantize();
});

test('retrieval computes a sliver of the labels, and finds what exact scoring finds', () => {
  const { retrieval, links } = classifier.describe(),
    found = classifier.predictMany(QUERIES),
    exact = classifier.predictMany(QUERIES, { exact: true });
  expect(retrieval.method).not.toBe('dense');
  expect(retrieval.neuronsComputed).toBeLessThan(LABELS / 5);
  expect(links).toBeGreaterThan(0);
  expect(agreement(found, exact)).toBeGreaterThan(0.98);
  const recall = rankingMetrics(found.map(labelsOf), exact.map(labelsOf), [5]).recall[5];
  expect(retrieval.recall).toBeGreaterThanOrEqual(0.97);
  expect(recall).toBeGreaterThan(0.9);
});

test('exact scores add up to 1, and retrieved scores are near them', () => {
  const gaps = QUERIES.slice(0, 40).flatMap((query) => {
    const exact = new Map(
      classifier.predict(query, { top: 1e9, exact: true }).map(({ label, score }) => [label, score]),
    );
    expect(exact.size).toBe(classifier.labels.length);
    expect(mean([...exact.values()]) * exact.size).toBeCloseTo(1, 3);
    return classifier.predict(query).map(({ label, score }) => Math.abs(Math.log(score / exact.get(label))));
  });
  expect(mean(gaps)).toBeLessThan(0.1);
});

test('answers are best first, and a threshold only leaves some out', () => {
  const all = classifier.predict(`${QUERIES[0].text} ${QUERIES[1].text}`, { top: 8 });
  expect(all).toHaveLength(8);
  expect(all).toEqual([...all].sort((a, b) => b.score - a.score));
  expect(classifier.predict(`${QUERIES[0].text} ${QUERIES[1].text}`, { top: 8, threshold: all[2].score })).toEqual(
    all.slice(0, 3),
  );
  expect(classifier.predict('', { threshold: 1 })).toEqual([]);
});

test.each(['', '   ', 'zzz unknown', {}])('a row that says nothing, %j, gets the commonest labels', (row) => {
  const answer = classifier.predict(row);
  expect([answer.length, answer[0].label]).toEqual([5, 'common']);
  expect(classifier.predictMany([row, QUERIES[0], row])).toEqual([answer, classifier.predict(QUERIES[0]), answer]);
});

test('a row that says nothing does not score as if it did', () => {
  const [found, exact] = [false, true].map((exact) => classifier.predict('', { exact })[0].score);
  expect(Math.abs(Math.log(found / exact))).toBeLessThan(Math.log(3));
});

test.each([false, true])('a batch on 3 threads gives what single queries give (exact %s)', (exact) => {
  const threaded = Classifier.fromBytes(classifier.toBytes(), { threads: 3 }),
    singly = QUERIES.map(({ text }) => classifier.predict(text, { exact }));
  const batch = threaded.predictMany(QUERIES, { exact });
  threaded.dispose();
  expect(batch).toEqual(singly);
  expect(threaded.predictMany([])).toEqual([]);
});

test('evaluate scores what predict answers, and an unseen label is a miss', () => {
  const rows = [...QUERIES, { text: 'w1a', labels: ['unseen'] }, { text: 'w1a' }];
  expect(classifier.evaluate(rows)).toMatchObject(
    rankingMetrics(
      classifier.predictMany(rows).map(labelsOf),
      rows.map(({ labels }) => labels ?? []),
    ),
  );
});

test('a quantised model is under a third of the size, and answers alike', () => {
  const [small, large] = [quantized, classifier].map((each) => each.predictMany(QUERIES));
  expect(quantized.toBytes().length / classifier.toBytes().length).toBeLessThan(1 / 3);
  expect([quantized.describe().quantized, classifier.describe().quantized]).toEqual([true, false]);
  expect(agreement(small, large)).toBeGreaterThan(0.98);
  expect(mean(small.map(([{ score }], row) => Math.abs(score - large[row][0].score)))).toBeLessThan(0.01);
  expect(() => quantized.quantize()).toThrow(/cannot be quantised again/);
});

describe.each(['float', 'quantised'])('a %s model', (kind) => {
  const modelOf = () => (kind === 'float' ? classifier : quantized);

  test('comes back from its bytes the same', () => {
    const bytes = modelOf().toBytes(),
      shifted = new Uint8Array(bytes.length + 1);
    shifted.set(bytes, 1);
    for (const source of [bytes.buffer, shifted.subarray(1)]) {
      const loaded = Classifier.fromBytes(source, { threads: 1 });
      expect(loaded.predictMany(QUERIES)).toEqual(modelOf().predictMany(QUERIES));
      expect(loaded.describe()).toEqual(modelOf().describe());
      expect(digestOf(loaded)).toBe(digestOf(modelOf()));
    }
  });

  test.each([false, true])('answers the same on the plain twins (exact %s)', (exact) => {
    const twins = Classifier.fromBytes(modelOf().toBytes(), { simd: false });
    const [plain, fast] = [twins, modelOf()].map((each) => each.predictMany(QUERIES.slice(0, 20), { exact }));
    expect(twins.model.workspace.simd).toBe(false);
    expect(agreement(plain, fast)).toBe(1);
    plain.forEach(([{ score }], row) => expect(score).toBeCloseTo(fast[row][0].score, 2));
  });

  test('allocates little but its answer', () => {
    const model = modelOf(),
      { heap } = model.model.workspace,
      texts = QUERIES.map(({ text }) => text);
    for (let round = 0; round < 10; round++) for (const text of texts) model.predict(text);
    const before = [heap.bytesInUse, heap.u8.length];
    const growths = Array.from({ length: 15 }, (_, round) => {
      const used = getHeapStatistics().used_heap_size;
      for (let at = 20 * round; at < 20 * round + 20; at++) model.predict(texts[at]);
      return (getHeapStatistics().used_heap_size - used) / 20;
    });
    expect([heap.bytesInUse, heap.u8.length]).toEqual(before);
    // The median passes over rounds with a collection. Five answers with their strings take about 1 kB.
    // The same code takes 3.2 kB in one process and 4.3 kB in the next.
    expect(growths.sort((a, b) => a - b)[7]).toBeLessThan(5000);
  });

  test('is refused if a byte is changed or missing', () => {
    const bytes = modelOf().toBytes();
    for (const at of [3, 40, bytes.length >> 1, bytes.length - 200]) {
      expect(() => Classifier.fromBytes(bytes.with(at, bytes[at] ^ 1))).toThrow(InputError);
      expect(() => Classifier.fromBytes(bytes.subarray(0, at))).toThrow(InputError);
    }
  });
});

test('a recall of 1 computes every label', async () => {
  const exact = await fit(topicRows(LABELS, LABELS), {
    hidden: 128,
    epochs: 1,
    active: 20,
    text: WORDS,
    validation: false,
    recall: 1,
  });
  expect(exact.describe().retrieval).toMatchObject({ method: 'dense', recall: 1, neuronsComputed: LABELS });
});
