import { expect, test } from 'vitest';
import { lshSampler } from 'lshnet';
import { simHash, winnerTakeAll } from 'lshnet/lsh';
import { digestOf, fit, sparseRows } from '../support.js';

const ROWS = sparseRows(150, 900);
const OPTIONS = { active: 31, epochs: 3, links: false, validation: false };
const precisionOf = (classifier) => classifier.evaluate(sparseRows(150, 300, 2)).precision[1];
const picking = (pick, more) => ({
  name: 'own',
  tailWeight: () => 1,
  attach: (layer) => ({ pick: (batch) => pick(batch, layer) }),
  ...more,
});

async function traced(sampler, rows = ROWS) {
  const records = [],
    classifier = await fit(rows, { ...OPTIONS, sampler, onTrace: (record) => records.push(record) });
  return {
    classifier,
    last: records.at(-1),
    recall: records.slice(-8).reduce((sum, { recall }) => sum + recall / 8, 0),
  };
}

test('tables find more of the strongest neurons than chance does, and exact search finds all', async () => {
  const [uniform, lsh, exact] = await Promise.all(
    ['uniform', 'lsh', 'exact'].map((sampler) => traced(sampler, sparseRows(600, 1800))),
  );
  expect(lsh.recall).toBeGreaterThan(3 * uniform.recall);
  expect(exact.recall).toBeCloseTo(1);
});

test('a sampler of your own sees the layer and the batch, and gets no more than its picks', async () => {
  const shapes = new Set();
  const classifier = await fit(ROWS, {
    ...OPTIONS,
    sampler: picking(
      (batch, layer) => {
        for (let row = 0; row < batch.rows; row++) {
          const [label] = batch.labels(row);
          shapes.add(
            [
              layer.neurons,
              layer.picks,
              layer.width,
              layer.weights(label).length,
              batch.hidden(row).length,
              typeof layer.bias(label),
            ].join(),
          );
          batch.activate(
            row,
            Array.from({ length: 40 }, (_, at) => (label + (at >> 1)) % layer.neurons),
          );
        }
      },
      { picks: () => 7 },
    ),
  });
  expect([...shapes]).toEqual(['150,7,32,32,32,number']);
  expect(classifier.report).toMatchObject({ sampler: 'own', activeNeurons: 31 });
  expect(precisionOf(classifier)).toBeGreaterThan(0.9);
});

test.each([simHash({ dimensions: 32 }), winnerTakeAll({ dimensions: 32 })])(
  'the family $name can choose the buckets',
  async (family) => {
    const shape = { hashesPerTable: 2, tableCount: 3 },
      { classifier, recall } = await traced(lshSampler({ family, ...shape }));
    expect(precisionOf(classifier)).toBeGreaterThan(0.9);
    expect(recall).toBeGreaterThan(0.3);
    expect(digestOf(classifier)).not.toBe(digestOf(await fit(ROWS, { ...OPTIONS, sampler: lshSampler(shape) })));
  },
);

test('a schedule says when to rehash', async () => {
  const [never, moved, always] = await Promise.all(
    ['none', 'moved', 'all'].map((due) => traced(lshSampler({ rehash: () => due }))),
  );
  expect(never.last.rehashed).toBe(150);
  expect(always.last.rehashed).toBe(150 * always.last.step);
  expect(moved.last.rehashed).toBeGreaterThan(150);
  expect(moved.last.rehashed).toBeLessThan(always.last.rehashed / 2);
  expect(moved.recall).toBeGreaterThan(never.recall + 0.1);
});

test('a loss that stops being finite ends in an error', async () => {
  const spoiling = picking((batch, layer) => batch.step === 5 && layer.weights(batch.labels(0)[0]).fill(NaN));
  await expect(fit(ROWS, { ...OPTIONS, sampler: spoiling })).rejects.toThrow(/diverged.*step 6/);
});

test.each([
  ['a neuron that is not there', () => picking((batch) => batch.activate(0, [150])), /neuron must be.*149, got 150/],
  ['a row that is not there', () => picking((batch) => batch.activate(batch.rows, [1])), /row must be/],
  ['more picks than the budget', () => picking(() => {}, { picks: (budget) => budget + 1 }), /picks must be/],
  ['a negative weight', () => ({ name: 'own', tailWeight: () => -1 }), /tailWeight/],
  ['weights that are all 0', () => ({ name: 'own', tailWeight: () => 0 }), /tailWeight/],
  ['no name', () => ({ tailWeight: () => 1 }), /name/],
  ['keys of no bits', () => lshSampler({ hashesPerTable: 0 }), /hashesPerTable/],
  ['more tables than the signature holds', () => lshSampler({ hashesPerTable: 20, tableCount: 500 }), /tableCount/],
  ['a misspelt option', () => lshSampler({ tables: 4 }), /no option "tables"/],
  ['a schedule with an unknown answer', () => lshSampler({ rehash: () => 'never' }), /rehash.*"never"/],
])('a sampler with %s is refused', async (_, samplerOf, message) => {
  await expect(async () => void (await fit(ROWS, { ...OPTIONS, sampler: samplerOf() }))).rejects.toThrow(message);
});
