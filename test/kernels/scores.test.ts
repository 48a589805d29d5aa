import { expect, test } from 'vitest';
import { LINK_TABLE_FIELDS } from '../../src/kernels/core/link-records.js';
import {
  distinct,
  expectTwinsToAgree,
  floats,
  junk,
  listsOf,
  oneOf,
  positives,
  randomLists,
  runKernel,
} from './twins.js';

const emptyLists = (rows, room) =>
  listsOf(
    Array.from({ length: rows }, () => []),
    Number,
    room,
  );
const renamed = (prefix, { spans, ids, values }) => ({
  [`${prefix}Spans`]: spans,
  [`${prefix}Ids`]: ids,
  [`${prefix}Values`]: values,
});
/** Few values, so that many tie. */
const coarse = (random) => random.below(5) - 2;

test.each(['softmaxFull', 'sigmoidFull'])('%s', (kernel) =>
  expectTwinsToAgree(
    kernel,
    (random) => {
      const rows = 1 + random.below(6),
        count = 1 + random.below(40);
      const scores = floats(random, rows * count, oneOf(random, [0, 1, 6]));
      return {
        count: rows,
        args: { ...randomLists(random, rows, count, { least: 1, most: 5 }), scores, count, losses: junk(rows) },
      };
    },
    { tidy: ({ values, ...results }) => results },
  ),
);

test.each(['softmaxSampled', 'sigmoidSampled'])('%s', (kernel) =>
  expectTwinsToAgree(kernel, (random) => {
    const rows = 1 + random.below(6),
      neurons = 40,
      tailIds = distinct(random, oneOf(random, [0, 1, 7, 22]), neurons),
      tailCount = tailIds.length;
    const lists = randomLists(random, rows, neurons, { least: 1, extra: tailCount, draw: () => 3 * random.gaussian() });
    const tailSlots = new Uint32Array(neurons);
    tailIds.forEach((id, slot) => {
      tailSlots[id] = slot + 1;
    });
    return {
      count: rows,
      args: {
        ...lists,
        labelCounts: Uint32Array.from({ length: rows }, (_, row) => 1 + random.below(lists.spans[2 * row + 1])),
        tailIds,
        tailCount,
        tailSlots,
        tailCorrections: positives(random, tailCount),
        tailScores: floats(random, rows * tailCount, 3),
        floor: oneOf(random, [0, 1 / 64]),
        seed: random.uint32(),
        losses: junk(rows),
      },
    };
  }),
);

test.each([true, false])('logits far apart give a finite loss and gradients (SIMD %s)', (simd) => {
  const args = {
    ...listsOf([[0], [1], [0, 1]], () => 0),
    scores: Float32Array.of(1e4, -1e4, 0, 1e4, -1e4, 0, 1e4, -1e4, 0),
    count: 3,
    losses: junk(3),
  };
  const { scores, losses } = runKernel('softmaxFull', { count: 3, args }, { simd });
  expect([...scores, ...losses].every(Number.isFinite)).toBe(true);
  expect(losses[0]).toBeCloseTo(0);
  expect([...scores.slice(3, 6)]).toEqual([1, -1, 0].map((value) => expect.closeTo(value)));
});

test.each([true, false])('a logit that is NaN shows in the loss (SIMD %s)', (simd) => {
  for (let place = 0; place < 6; place++) {
    const scores = new Float32Array(6).fill(NaN, place, place + 1);
    expect(
      runKernel(
        'softmaxFull',
        { count: 1, args: { ...listsOf([[2]], () => 0), scores, count: 6, losses: junk(1) } },
        { simd },
      ).losses[0],
    ).toBeNaN();
  }
});

test('bestOfAll', () =>
  expectTwinsToAgree('bestOfAll', (random) => {
    const rows = 1 + random.below(5),
      count = 1 + random.below(70),
      top = oneOf(random, [1, count, 1 + random.below(count)]);
    const boosts = random.below(2)
      ? randomLists(random, rows, count, { draw: () => coarse(random) })
      : { spans: 0, ids: 0, values: 0 };
    const scores = Float32Array.from({ length: rows * count }, () => coarse(random));
    return {
      count: rows,
      args: { scores, count, ...renamed('boost', boosts), top, ...emptyLists(rows, top), logTotals: junk(rows) },
    };
  }));

test('bestOfListed', () =>
  expectTwinsToAgree('bestOfListed', (random) => {
    const rows = 1 + random.below(5),
      top = 1 + random.below(12);
    const from = randomLists(random, rows, 90, { least: 1, most: 40, draw: () => coarse(random) });
    return { count: rows, args: { ...renamed('from', from), top, ...emptyLists(rows, top), logTotals: junk(rows) } };
  }));

test('the best come first, and the lower id in a tie', () => {
  const from = { spans: Uint32Array.of(0, 4), ids: Uint32Array.of(9, 4, 7, 2), values: Float32Array.of(1, 0, 2, 1) };
  const { ids, logTotals } = runKernel('bestOfListed', {
    count: 1,
    args: { ...renamed('from', from), top: 3, ...emptyLists(1, 3), logTotals: junk(1) },
  });
  expect([...ids]).toEqual([7, 2, 9]);
  expect(logTotals[0]).toBeCloseTo(Math.log(1 + 2 * Math.E + Math.E ** 2), 4);
});

test('followLinks', () =>
  expectTwinsToAgree('followLinks', (random) => {
    const rows = 1 + random.below(5),
      features = 12,
      labels = oneOf(random, [1, 2, 8, 37]),
      starts = [0],
      links = [];
    // Among very many labels, a row's few are found by hashing.
    const labelCount = oneOf(random, [labels, 33 * labels]);
    for (let feature = 0; feature < features; feature++) {
      for (const label of distinct(random, random.below(9), labels)) links.push(256 * label + 1 + random.below(255));
      starts.push(links.length);
    }
    const lists = emptyLists(rows, labels);
    for (let row = 0; row < rows; row++) lists.spans[2 * row + 1] = labels;
    return {
      count: rows,
      scratch: 32 * labels + 4160,
      fields: LINK_TABLE_FIELDS,
      args: {
        ...renamed('feature', randomLists(random, rows, features)),
        least: 1 / 32,
        starts: Uint32Array.from(starts),
        links: Uint32Array.from(links),
        totals: positives(random, features),
        labelStats: positives(random, 2 * labels),
        labelCount,
        weights: floats(random, 16),
        ...lists,
        sums: random.below(2) ? new Float32Array(4 * rows * labels) : 0,
      },
    };
  }));
