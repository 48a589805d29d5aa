import { expect, test } from 'vitest';
import { Network } from 'lshnet';
import { Random } from '../../src/runtime/random.js';

const LABELS = 40;

/** One feature tells the label in most rows, and the rest are noise to learn by heart. */
function noisyRows(count, seed) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const label = random.below(LABELS),
      ids = [label, LABELS + random.below(400), LABELS + random.below(400)];
    return { input: { ids, values: [0.6, 0.6, 0.6] }, labels: [random.uniform() < 0.7 ? label : random.below(LABELS)] };
  });
}

const shape = { inputs: LABELS + 400, embedding: 32, outputs: LABELS };

test('with validation rows a network stops by itself, at its best epoch', async () => {
  const network = new Network(shape),
    validation = noisyRows(300, 2),
    records = [];
  const losses = await network.fit(noisyRows(600, 1), {
    validation,
    batchSize: 16,
    onEpoch: (record) => {
      records.push(record);
    },
  });
  expect(losses).toEqual(records.map(({ loss }) => loss));
  expect(losses.length).toBeLessThan(15);
  const best = records.reduce((a, b) => (b.validation.ndcgAt5 >= a.validation.ndcgAt5 ? b : a));
  expect(best.epoch).toBeLessThan(losses.length);
  const hits = validation.filter(({ input, labels }) => network.predict(input)[0].neuron === labels[0]);
  expect(hits.length / validation.length).toBeCloseTo(best.validation.precisionAt1, 6);
});

test('progress and traces change no weight', async () => {
  const options = { ...shape, active: 12, hidden: [{ units: 64, active: 16 }] },
    rows = noisyRows(256, 1),
    progress = [],
    traces = [];
  const [plain, watched] = [new Network(options), new Network(options)];
  await plain.fit(rows, { epochs: 2, batchSize: 16 });
  await watched.fit(rows, {
    epochs: 2,
    batchSize: 16,
    onProgress: (now) => progress.push(now),
    onTrace: (record) => traces.push(record),
  });
  expect(watched.toBytes()).toEqual(plain.toBytes());
  expect(progress.at(-1)).toMatchObject({ epoch: 2, rowsDone: 256, ended: { epoch: 2 } });
  expect(traces.map(({ step }) => step)).toEqual(Array.from({ length: 16 }, (_, at) => 2 * at + 2));
});

test('validation rows are checked before the first step', async () => {
  const network = new Network(shape),
    before = network.toBytes();
  await expect(network.fit(noisyRows(9, 1), { validation: [] })).rejects.toThrow(/validation needs/);
  await expect(
    network.fit(noisyRows(9, 1), { validation: [{ input: { ids: [1], values: [1] }, labels: [99] }] }),
  ).rejects.toThrow(/a label must/);
  expect(network.toBytes()).toEqual(before);
});
