import { expect, test } from 'vitest';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { Random } from '../../src/runtime/random.js';
import { sumOfSquares } from '../../src/weights/input-centring.js';
import { InputWhitening } from '../../src/weights/input-whitening.js';

const [WIDTH, ROWS] = [32, 128];

function whitened(drawRow) {
  const workspace = createCoreWorkspace({ threads: 1 }),
    whitening = new InputWhitening(workspace, WIDTH);
  const block = workspace.heap.allocate(Float32Array, ROWS * WIDTH);
  let before;
  for (let batch = 0; batch < 30; batch++) {
    block.view.set((before = Float32Array.from(Array.from({ length: ROWS }, drawRow).flat())));
    whitening.apply(block, ROWS, sumOfSquares(before) / ROWS);
  }
  return { before, after: block.view };
}

function shareAlongDiagonal(values) {
  const along = Float32Array.from({ length: ROWS }, (_, row) =>
    values.subarray(row * WIDTH, (row + 1) * WIDTH).reduce((a, b) => a + b),
  );
  return sumOfSquares(along) / WIDTH / sumOfSquares(values);
}

test('shortens the axis that correlated inputs share, and keeps their length', () => {
  const random = new Random(1);
  const { before, after } = whitened(() => {
    const shared = random.gaussian();
    return Array.from({ length: WIDTH }, () => shared + random.gaussian());
  });
  expect(shareAlongDiagonal(before)).toBeGreaterThan(0.4);
  expect(shareAlongDiagonal(after)).toBeLessThan(0.05);
  expect(sumOfSquares(after) / sumOfSquares(before)).toBeCloseTo(1, 3);
});

test.each([0, 1])('inputs on %i axes stay as they are', (size) => {
  const random = new Random(1);
  const { before, after } = whitened(() => new Array(WIDTH).fill(size * random.gaussian()));
  after.forEach((value, at) => expect(value).toBeCloseTo(before[at], 2));
});
