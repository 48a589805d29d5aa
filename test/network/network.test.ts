import { Network, lshSampler } from 'lshnet';
import { winnerTakeAll } from 'lshnet/lsh';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/runtime/random.js';

/** The label is a pair's sum modulo 6, which no network without a hidden activation can learn. */
const SUMS = Array.from({ length: 720 }, (_, row) => {
  const a = row % 6,
    b = Math.floor(row / 6) % 6;
  return { input: { ids: [a, 6 + b], values: [1, 1] }, labels: [(a + b) % 6] };
});
const SHAPE = { inputs: 12, embedding: 32, outputs: 60, active: 24 };
const TWO_LSH = [
  { units: 256, active: 0.1 },
  { units: 256, active: 0.1 },
];

function accuracy(network, rows) {
  return (
    network
      .predictMany(
        rows.map(({ input }) => input),
        { top: 1 },
      )
      .filter(([best], row) => rows[row].labels.includes(best.neuron)).length / rows.length
  );
}

async function trained(options, epochs = 12) {
  const network = new Network({ ...SHAPE, ...options });
  await network.fit(SUMS, { epochs, batchSize: 48 });
  return network;
}

describe('Network', () => {
  test.each([
    ['a dense layer', { hidden: [{ units: 70 }] }],
    ['two LSH layers', { hidden: TWO_LSH }],
    [
      'another hash family',
      {
        hidden: [{ units: 256, active: 0.1, tables: { family: winnerTakeAll({ dimensions: 32 }), hashesPerTable: 1 } }],
        sampler: lshSampler({ family: winnerTakeAll({ dimensions: 256 }), hashesPerTable: 1 }),
      },
    ],
  ])('learns with %s what it cannot without', async (_, options) => {
    expect(accuracy(await trained(options), SUMS)).toBeGreaterThan(0.9);
    expect(accuracy(await trained({}), SUMS)).toBeLessThan(0.7);
  });

  test('learns from dense rows, with many labels each', async () => {
    const random = new Random(1),
      network = new Network({ inputs: 100, hidden: [{ units: 200, active: 20 }], outputs: 8 });
    const rows = Array.from({ length: 1200 }, (_, row) => ({
      input: Array.from({ length: 100 }, (_, id) => random.uniform() + (id % 4 === row % 4 ? 0.5 : 0)),
      labels: [row % 4, 4 + (row % 4)],
    }));
    await network.fit(rows.slice(200), { epochs: 3, batchSize: 32 });
    expect(accuracy(network, rows.slice(0, 200))).toBeGreaterThan(0.95);
  });

  test('gives the same bytes on any number of threads', async () => {
    const files = [];
    for (const threads of [1, 2, 3]) {
      const network = await trained(
        { hidden: [...TWO_LSH, { units: 40, activation: 'tanh' }], dropout: 0.1, threads },
        1,
      );
      files.push(Buffer.from(network.toBytes()));
      network.dispose();
    }
    expect(files.map((file) => file.equals(files[0]))).toEqual([true, true, true]);
  });

  test('answers the same after loading, and trains on', async () => {
    const network = await trained({ hidden: TWO_LSH }),
      copy = Network.fromBytes(network.toBytes()),
      inputs = SUMS.slice(0, 36).map(({ input }) => input);
    expect(copy.predictMany(inputs)).toEqual(network.predictMany(inputs));
    await copy.fit(SUMS);
    expect(accuracy(copy, SUMS)).toBeGreaterThan(0.9);
    const tables = { family: winnerTakeAll({ dimensions: 32 }) },
      bytes = new Network({ ...SHAPE, hidden: [{ units: 64, active: 8, tables }] }).toBytes();
    expect(() => Network.fromBytes(bytes)).toThrow(/tables\[0\].family must be/);
    expect(Network.fromBytes(bytes, { tables: [tables] }).toBytes()).toEqual(bytes);
  });

  test('names what is wrong, before any step', async () => {
    expect(() => new Network({ ...SHAPE, hidden: [{ units: 8, activation: 'swish' }] })).toThrow(
      /hidden\[0\].activation must be one of/,
    );
    expect(() => new Network({ ...SHAPE, hidden: [{ units: 8, tables: {} }] })).toThrow(/no effect on a dense layer/);
    const network = new Network(SHAPE),
      before = network.toBytes();
    await expect(network.fit([...SUMS, { input: SUMS[0].input, labels: [60] }])).rejects.toThrow(
      /row 720: a label must be .* to 59, got 60/,
    );
    await expect(network.fit(SUMS, { signal: AbortSignal.abort() })).rejects.toThrow(/abort/);
    expect(() => network.trainBatch([])).toThrow(/at least one row/);
    expect(() => network.predict([1, 2])).toThrow(/must be 12 numbers/);
    expect(() => network.predict({ ids: [12], values: [1] })).toThrow(/feature id/);
    expect(() => network.predict({ ids: [1], values: [NaN] })).toThrow(/finite/);
    expect(network.toBytes()).toEqual(before);
  });
});
