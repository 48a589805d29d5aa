import { expect, test } from 'vitest';
import { createCoreWorkspace } from '../../src/runtime/core-workspace.js';
import { Random } from '../../src/runtime/random.js';
import { logTable, toLogBytes } from '../../src/weights/log-bytes.js';
import { packRow, ROUNDING_LOSS } from '../../src/weights/pack-row.js';
import { PACKED_BITS, PackedMatrix } from '../../src/weights/packed-matrix.js';
import { SparseBatch } from '../../src/weights/sparse-batch.js';

test.each(PACKED_BITS)(
  'a normal row of %i bits loses the share of its variance that the search reckons with',
  (bits) => {
    const random = new Random(bits);
    const row = Float32Array.from({ length: 8192 }, () => 3 * random.gaussian());
    const bytes = new Uint8Array((row.length * bits) / 8);
    const scale = packRow(row, bits, bytes, 0);
    const workspace = createCoreWorkspace();
    const matrix = new PackedMatrix(workspace, { runs: [[1, bits]], scales: [scale, scale] }, row.length);
    matrix.weights.view.set(bytes);
    matrix.scaleCodes.view[0] = 1;
    const lists = new SparseBatch(workspace.heap);
    lists.resetEvenly(1, 1);
    lists.append(0, 0, 1);
    const sum = workspace.heap.allocate(Float32Array, row.length);
    matrix.sumListed(lists, sum.pointer);
    const lost = row.reduce((total, weight, place) => total + (weight - sum.view[place]) ** 2, 0) / (9 * row.length);
    expect(Math.abs(lost / ROUNDING_LOSS[bits] - 1)).toBeLessThan(bits === 8 ? 0.4 : 0.15);
  },
);

test('log bytes keep zeros and both ends, and the rest within 3%', () => {
  const values = Float32Array.of(0, 1, 2, 3, 777, 100_000);
  const { codes, range } = toLogBytes(values);
  const back = Float32Array.from(codes, (code) => logTable(range)[code]);
  expect([back[0], back[1], back[5]]).toEqual([0, 1, 100_000]);
  for (const at of [2, 3, 4]) expect(Math.abs(back[at] / values[at] - 1)).toBeLessThan(0.03);
});
