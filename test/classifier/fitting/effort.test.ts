import { expect, test } from 'vitest';
import { Classifier } from 'lshnet';
import { topicRows } from '../../support/tasks.js';
import { digestOf, fit, WORDS } from '../support.js';

const rows = topicRows(2000, 8000);
const unseen = topicRows(2000, 500, { seed: 2 });

test.each(['quick', 'normal'])('%s learns a wide task, to the same bytes on any threads', async (effort) => {
  const options = { effort, text: WORDS, epochs: 2 };
  const [one, two] = [await fit(rows, options), await fit(rows, { ...options, threads: 2 })];
  expect(one.report.sampler).toBe('lsh');
  expect(one.evaluate(unseen).precision[1]).toBeGreaterThan(0.95);
  expect(digestOf(two)).toBe(digestOf(one));
});

test('an unknown effort is refused with the choices', async () => {
  await expect(fit(rows, { effort: 'fast' })).rejects.toThrow(/quick.*normal.*best.*fast/);
});

test('the heavier of two rows that disagree wins', async () => {
  const disputed = Array.from({ length: 400 }, (_, row) => ({
    text: `case${(row >> 1) & 7}`,
    labels: [row % 2 ? 'odd' : 'even'],
  }));
  for (const heavier of ['odd', 'even']) {
    const classifier = await fit(disputed, { weights: disputed.map(({ labels }) => (labels[0] === heavier ? 4 : 1)) });
    const [{ label, score }] = classifier.predict('case3');
    expect(label).toBe(heavier);
    expect(score).toBeGreaterThan(0.65);
  }
});

test('features without a vector answer through their links, also after saving and after going on', async () => {
  const many = Array.from({ length: 36_000 }, (_, row) => {
    const label = row % 6000;
    return { labels: [label], features: { ids: [label, 10_000 + 2 * row, 10_001 + 2 * row], values: [1, 1, 1] } };
  });
  const classifier = await fit(many, { hidden: 16, epochs: 1, effort: 'quick' });
  const { input, encoder } = classifier.model;
  expect(input.count).toBeLessThan(encoder.count);
  const last = many
    .slice(-200)
    .map(({ labels, features }) => ({ labels, features: { ids: features.ids.slice(1), values: [1, 1] } }));
  const more = await fit(many.slice(0, 300), { from: classifier, hidden: 16, epochs: 1 });
  for (const each of [classifier, Classifier.fromBytes(classifier.toBytes()), more]) {
    expect(each.evaluate(last).precision[1]).toBeGreaterThan(0.9);
  }
});

test('progress guesses the time left in every phase', async () => {
  const guesses = new Map();
  await fit(topicRows(10, 600), {
    effort: 'best',
    onProgress: ({ phase, secondsLeft }) => guesses.set(phase, secondsLeft),
  });
  expect([...guesses.keys()]).toEqual(['train', 'tune', 'refit']);
  for (const seconds of guesses.values()) expect(seconds >= 0 && seconds < Infinity).toBe(true);
});
