import { expect, test } from 'vitest';
import { Tail } from '../../src/layers/samplers/tail.js';
import { Heap } from '../../src/runtime/heap.js';

const DRAWS = 6000;

/** How often each neuron is drawn, and the chance that its correction claims. */
function observe(weights, size) {
  const tail = new Tail(new Heap(false), Float64Array.from(weights), size, 1);
  const shares = weights.map(() => 0),
    claimed = weights.map(() => 0),
    counts = new Set();
  for (let seed = 0; seed < DRAWS; seed++) {
    tail.draw(seed);
    const ids = [...tail.ids.view.subarray(0, tail.count)];
    counts.add(tail.count).add(new Set(ids).size);
    if (tail.slots.view.some((slot, id) => slot !== ids.indexOf(id) + 1))
      expect.fail(`the slots do not match the ids at seed ${seed}`);
    ids.forEach((id, slot) => {
      shares[id] += 1 / DRAWS;
      claimed[id] = Math.exp(-tail.corrections.view[slot]);
    });
  }
  return { shares, claimed, counts: [...counts] };
}

test.each([
  ['even weights', [1, 1, 1, 1, 1], 2, [0.4, 0.4, 0.4, 0.4, 0.4]],
  ['uneven weights', [1, 2, 3, 4], 2, [0.2, 0.4, 0.6, 0.8]],
  ['chances that would pass 1', [1000, 30, 1, 1, 2, 0], 3, [1, 1, 0.25, 0.25, 0.5, 0]],
  ['room for every neuron', [5, 1, 0.1], 3, [1, 1, 1]],
  ['more room than neurons with a weight', [0, 3, 0, 1, 0], 4, [0, 1, 0, 1, 0]],
  ['no room', [1, 2], 0, [0, 0]],
])('%s: no repeats, and each correction is the true chance', (_, weights, size, chances) => {
  const { shares, claimed, counts } = observe(weights, size);
  expect(counts).toEqual([Math.round(chances.reduce((sum, chance) => sum + chance))]);
  chances.forEach((chance, id) => {
    expect(claimed[id]).toBeCloseTo(chance, 5);
    expect(Math.abs(shares[id] - chance)).toBeLessThan(0.025);
  });
});

test('under a power law, the corrected tail stands for the whole layer', () => {
  const { shares, claimed, counts } = observe(
    Array.from({ length: 150 }, (_, id) => (id + 1) ** -0.75),
    23,
  );
  expect(counts).toEqual([23]);
  shares.forEach((share, id) => expect(Math.abs(share / claimed[id] - 1)).toBeLessThan(0.25));
});

test.each([-1, NaN, Infinity])('a weight of %f is refused', (weight) => {
  expect(() => new Tail(new Heap(false), Float64Array.of(1, weight), 1, 1)).toThrow(
    `tailWeight must give a finite number of at least 0, got ${weight}`,
  );
});
