import { expect, test } from 'vitest';
import { lshKernels } from '../../src/kernels/lsh/index.js';
import { Random } from '../../src/runtime/random.js';
import { Workspace } from '../../src/runtime/workspace.js';

/** What `work` returns with the SIMD kernels, and with their twins, on the same random input. */
function onBoth(work) {
  return [true, false].map((simd) => {
    const workspace = new Workspace(lshKernels, { simd });
    expect(workspace.simd).toBe(simd);
    const random = new Random(1);
    const words = (length, bound = 2 ** 32) =>
      workspace.heap.copyOf(Uint32Array.from({ length }, () => random.below(bound)));
    const floats = (length) => workspace.heap.copyOf(Float32Array.from({ length }, () => random.gaussian()));
    return [...work(workspace.kernels, words, floats)];
  });
}

const expectClose = ([fast, plain]) => fast.forEach((value, at) => expect(value).toBeCloseTo(plain[at], 4));
const cases = [1, 3, 7, 130].flatMap((count) => [
  [count, false],
  [count, true],
]);

test.each([0, 1, 7, 130])('lowerMinima of %i elements', (count) => {
  const [fast, plain] = onBoth((kernels, words) => {
    const minima = words(48);
    kernels.lowerMinima(words(count).pointer, count, words(48).pointer, words(48).pointer, 48, minima.pointer);
    return minima.view;
  });
  expect(fast).toEqual(plain);
});

test.each(cases)('dotRows of %i rows (listed: %s)', (count, listed) => {
  expectClose(
    onBoth((kernels, words, floats) => {
      const scores = floats(count);
      kernels.dotRows(
        listed ? words(count, count).pointer : 0,
        count,
        floats(48 * count).pointer,
        48,
        floats(48).pointer,
        scores.pointer,
      );
      return scores.view;
    }),
  );
});

test.each(cases)('estimateDots of %i rows (listed: %s)', (count, listed) => {
  expectClose(
    onBoth((kernels, words, floats) => {
      const scores = floats(count);
      const [records, query] = [floats(16 * count), floats(16)];
      kernels.estimateDots(
        listed ? words(count, count).pointer : 0,
        count,
        records.pointer,
        query.pointer,
        floats(449).pointer,
        scores.pointer,
      );
      return scores.view;
    }),
  );
});

test.each(cases)('keepBest of %i rows (listed: %s)', (count, listed) => {
  const [fast, plain] = onBoth((kernels, words, floats) => {
    const [ids, scores] = [words(6), floats(6)];
    kernels.keepBest(listed ? words(count).pointer : 0, count, floats(count).pointer, 6, ids.pointer, scores.pointer);
    return [...scores.view].map((score, at) => `${score} ${score > -Infinity && ids.view[at]}`).sort();
  });
  expect(fast).toEqual(plain);
});

test.each([
  [1, 1, 1],
  [130, 10, 1],
  [1001, 50, 7],
  [20, 40, 3],
])('listNearPrefixes of %i heads, %i wanted', (count, wanted, step) => {
  const [fast, plain] = onBoth((kernels, words) => {
    const ids = words(count + 1);
    const listed = kernels.listNearPrefixes(
      words(4 * count).pointer,
      count,
      words(4).pointer,
      wanted,
      step,
      words(129).pointer,
      ids.pointer,
    );
    return ids.view.subarray(0, listed);
  });
  expect(fast).toEqual(plain);
  expect(fast.length).toBeGreaterThan(0);
});

test('murmurPieces of every length up to 70', () => {
  const [fast, plain] = onBoth((kernels, words) => {
    const [text, bounds, hashes] = [words(2000), words(73), words(72)];
    bounds.view.forEach((_, at, all) => (all[at] = at === 0 ? 0 : all[at - 1] + ((at * 29) % 71)));
    kernels.murmurPieces(text.pointer, bounds.pointer, 72, 0xfffffff1, hashes.pointer);
    return hashes.view;
  });
  expect(fast).toEqual(plain);
});
