import { expect, test } from 'vitest';
import { inverseTemperatureFor } from '../../../src/classifier/quantizing/temperature.js';
import { createCoreWorkspace } from '../../../src/runtime/core-workspace.js';
import { Random } from '../../../src/runtime/random.js';
import { Matrix } from '../../../src/weights/matrix.js';
import { firstIds } from '../../../src/weights/row-source.js';

const [LABELS, WIDTH, ROWS] = [3000, 16, 60];

// Scores that lack some independent terms are as sure as they should be; noise of the signal's size halves their worth.
test.each([
  ['shrunk', (weight) => weight / 1.4, 1.4],
  ['pruned', (weight, place) => (place < 8 ? weight : 0), 1],
  ['noisy', (weight, _, noise) => weight + 0.6 * noise, 1 / 1.36],
])('the factor for %s weights', (_, change, expected) => {
  const workspace = createCoreWorkspace({ threads: 1 }),
    random = new Random(1);
  const [float, packed] = [0, 1].map(() => new Matrix(workspace, LABELS, WIDTH, true));
  float.weights.view.set(float.weights.view.map(() => random.gaussian()));
  packed.weights.view.set(float.weights.view.map((weight, at) => change(weight, at % WIDTH, random.gaussian())));
  const vectors = workspace.heap.copyOf(
    Float32Array.from({ length: ROWS * WIDTH }, () => 0.4 * random.gaussian()),
  ).pointer;
  expect(inverseTemperatureFor({ output: packed, vectors }, { output: float, vectors }, firstIds(ROWS))).toBeCloseTo(
    expected,
    1,
  );
});
