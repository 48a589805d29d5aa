import { beforeAll, expect, test } from 'vitest';
import { Classifier } from 'lshnet';
import { mergeModels } from '../../../src/classifier/combining/merge.js';
import { Random } from '../../../src/runtime/random.js';
import { fit, WORDS } from '../support.js';

/** Each text has two words of its topic, among words that any topic may have. */
function texts(topics, count, seed, prefix = 't') {
  const random = new Random(seed);
  return Array.from({ length: count }, (_, row) => {
    const topic = topics[row % topics.length];
    const own = [0, 1].map(() => `${prefix}${topic}x${random.below(12)}`);
    return { text: [...own, ...[0, 1, 2, 3, 4].map(() => `w${random.below(60)}`)].join(' '), labels: [`l${topic}`] };
  });
}

const OLD = [0, 1, 2, 3, 4, 5, 6, 7];
const oldRows = texts(OLD, 1000, 1);
const unseen = texts(OLD, 300, 2);
const precisionOf = (model, rows) => model.evaluate(rows, { k: [1] }).precision[1];
const warningsOf = async (rows, options) => {
  const warnings = [];
  await fit(rows, { ...options, onWarning: (message) => warnings.push(message) });
  return warnings;
};
let from;

beforeAll(async () => {
  from = Classifier.fromBytes((await fit(oldRows, { text: WORDS })).toBytes());
});

test('a new label is learnt from its rows alone, and the old ones stay', async () => {
  const updated = await fit(texts([8], 120, 3), { from });
  expect(precisionOf(updated, texts([8], 100, 4))).toBeGreaterThan(0.95);
  expect(precisionOf(updated, unseen)).toBeGreaterThan(precisionOf(from, unseen) - 0.01);
});

test('old rows that come again change nothing', async () => {
  const updated = await fit(oldRows, { from });
  expect(updated.report).toMatchObject({ repeats: { known: 1000 }, validation: undefined });
  expect(updated.model.labelCounts).toEqual(from.model.labelCounts);
  expect(updated.predict('t1x1 t2x2')[0].probability).toBeCloseTo(from.predict('t1x1 t2x2')[0].probability, 3);
});

test('one corrected row fixes its answer, and its old label is not replayed', async () => {
  const row = { ...oldRows[0], labels: ['l5'] };
  const corrected = await fit([row], { from });
  expect(corrected.predict(row)[0].label).toBe('l5');
  expect(corrected.model.memory.fingerprints).toHaveLength(1000);
});

test('names that come with a few rows leave the probabilities in place', async () => {
  const named = await fit(oldRows.slice(0, 5), { from, labelNames: { l1: 'first' } });
  expect(named.predict('t1x1 t2x2')[0].probability).toBeCloseTo(from.predict('t1x1 t2x2')[0].probability, 3);
});

test('"none of these" is learnt from few labelled rows, and the old subjects still pass', async () => {
  const strangers = (seed) => texts(OLD, 200, seed, 'other').map(({ text }) => ({ text }));
  const gated = await fit([...texts([0], 5, 5), ...strangers(6)], { from, learnUnlabelled: true });
  const decidedShare = (rows) =>
    gated.predictMany(rows, { decide: true }).filter(({ length }) => length > 0).length / rows.length;
  expect(decidedShare(unseen)).toBeGreaterThan(0.9);
  expect(decidedShare(strangers(7))).toBeLessThan(0.2);
});

test('a removed label is gone from the model, its memory and the rows given with it', async () => {
  for (const rows of [[], [...oldRows, ...texts(OLD, 40, 8)]]) {
    const smaller = Classifier.fromBytes((await fit(rows, { from, removeLabels: ['l0', 'l3'] })).toBytes());
    const later = await fit(texts([1], 10, 9), { from: smaller });
    expect(later.labels).toEqual(['l1', 'l2', 'l4', 'l5', 'l6', 'l7']);
    expect(precisionOf(later, texts([1, 2, 4, 7], 200, 10))).toBeGreaterThan(0.95);
  }
  expect(from.labels).toHaveLength(8);
});

test('labels to remove that the model lacks get one warning, and removing all is refused', async () => {
  expect(await warningsOf([], { from, removeLabels: ['l0', 'x', 'y'] })).toEqual([
    expect.stringMatching(/lacks 2 .*"x", "y"/),
  ]);
  await expect(fit([], { from, removeLabels: from.labels })).rejects.toThrow('all 8 labels would be removed');
  await expect(fit(oldRows, { removeLabels: ['l0'] })).rejects.toThrow('removeLabels needs from');
});

test('a model without a memory can be gone on from, with a warning, and old rows do not calibrate it', async () => {
  const bare = await fit(oldRows, { text: WORDS, memory: false });
  expect(bare.model.memory).toBeUndefined();
  expect(await warningsOf(unseen, { from: bare })).toEqual([expect.stringMatching(/does not remember its rows/)]);
  expect((await fit([...oldRows, ...unseen], { from: bare })).model.calibration).toEqual(bare.model.calibration);
});

test('a merged model remembers the rows of all, and a quantised one none', async () => {
  const members = [];
  for (const topic of [8, 9])
    members.push({ name: `${topic}`, model: (await fit(texts([topic], 50, topic), { from })).model });
  const merged = Classifier.fromModel(mergeModels(members));
  expect(merged.model.memory.fingerprints).toHaveLength(1100);
  const updated = await fit(texts([10], 100, 11), { from: merged });
  expect(precisionOf(updated, texts([8, 9], 100, 12))).toBeGreaterThan(0.9);
  expect([{}, { bits: 4 }].map((way) => from.quantize(way).model.memory)).toEqual([undefined, undefined]);
});

test('a small file gets fitted probabilities: a label that every row has is decided on', async () => {
  const withCommon = (rows) => rows.map((row) => ({ ...row, labels: [...row.labels, 'common'] }));
  const small = await fit(withCommon(texts([0, 1, 2], 90, 13)), { text: WORDS });
  expect(small.report.validation.rows).toBe(90);
  const answers = small.predictMany(texts([0, 1, 2], 90, 14), { decide: true });
  const chances = answers.map((best) => best.find(({ label }) => label === 'common')?.probability ?? 0);
  expect(Math.min(...chances)).toBeGreaterThan(0.5);
  expect(chances.reduce((sum, chance) => sum + chance) / 90).toBeGreaterThan(0.9);
});
