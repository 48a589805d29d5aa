import { expect, test } from 'vitest';
import { PackedRanker } from '../../../src/retrieval/ranking/packed-ranker.js';
import { tunePacked } from '../../../src/retrieval/ranking/packed-tuning.js';
import { createCoreWorkspace } from '../../../src/runtime/core-workspace.js';
import { Random } from '../../../src/runtime/random.js';
import { packRow } from '../../../src/weights/pack-row.js';
import { PACKED_BITS, PackedMatrix } from '../../../src/weights/packed-matrix.js';
import { firstIds } from '../../../src/weights/row-source.js';
import { SparseBatch } from '../../../src/weights/sparse-batch.js';

const [COUNT, WIDTH, QUERIES] = [6000, 128, 80];

/** Query n lies near neuron 1000 + n, which is no favourite. */
function layerOf(bits) {
  const random = new Random(bits);
  const workspace = createCoreWorkspace();
  const matrix = new PackedMatrix(workspace, { runs: [[COUNT, bits]], scales: [1, 1], biasStep: 0 }, WIDTH);
  const rows = Array.from({ length: COUNT }, () => new Float32Array(WIDTH).map(() => random.uniform() - 0.5));
  rows.forEach((row, id) => packRow(row, bits, matrix.weights.view, (id * WIDTH * bits) / 8));
  matrix.scaleCodes.view.fill(1);
  matrix.centre.view.fill(3);
  const queries = rows
    .slice(1000, 1000 + 2 * QUERIES)
    .flatMap((row) => [...row.map((weight) => 3 + weight + 0.15 * random.gaussian())]);
  return { matrix, vectors: workspace.heap.copyOf(Float32Array.from(queries)) };
}

test.each(PACKED_BITS)('the signs of %i-bit weights lead new queries to their neurons, past most others', (bits) => {
  const { matrix, vectors } = layerOf(bits);
  const { plan, staticCandidates, candidates } = tunePacked(
    matrix,
    { vectors: vectors.pointer, rows: QUERIES },
    { recall: 0.97, top: 1 },
    firstIds(COUNT),
  );
  expect(candidates).toBeLessThan(COUNT / 4);
  const ranker = new PackedRanker(matrix, plan, staticCandidates);
  const fresh = vectors.at(QUERIES * WIDTH);
  const best = ranker.rank(fresh, QUERIES, 1);
  expect(firstIds(QUERIES).filter((row) => best.idsOf(row)[0] === 1000 + QUERIES + row).length).toBeGreaterThan(
    0.88 * QUERIES,
  );
  const estimate = ranker.logTotals.view[0];
  expect(ranker.rank(fresh, 1, 2000).countOf(0)).toBe(2000);
  expect(Math.abs(estimate - ranker.logTotals.view[0])).toBeLessThan(0.3);
});

test('a boosted neuron is a candidate, once, with its boost', () => {
  const { matrix, vectors } = layerOf(2);
  const boosts = new SparseBatch(matrix.workspace.heap);
  boosts.resetEvenly(1, 2);
  boosts.append(0, 5000, 90);
  boosts.append(0, 7, 50);
  const ranker = new PackedRanker(
    matrix,
    { hashesPerTable: 8, tableCount: 8, probeBits: 2, staticCount: 16, boostedEach: 8, restMass: [0, 0, 0] },
    firstIds(16),
  );
  expect([...ranker.rank(vectors.pointer, 1, 3, boosts).idsOf(0)]).toEqual([5000, 7, 1000]);
});

test('a query for more answers gets the same totals, though it leaves less outside', () => {
  const { matrix, vectors } = layerOf(4);
  // Many boosted neurons share the mass, and a wider query computes more of them.
  const boosts = new SparseBatch(matrix.workspace.heap);
  boosts.resetEvenly(QUERIES, 2000);
  for (let row = 0; row < QUERIES; row++)
    for (let at = 0; at < 2000; at++) boosts.append(row, 3000 + at, 12 - 0.8 * Math.log(1 + at));
  vectors.view.set(vectors.view.map((value) => 3 + (value - 3) / 8));
  const { plan, staticCandidates } = tunePacked(
    matrix,
    { vectors: vectors.pointer, rows: QUERIES, boosts },
    { recall: 0.9, top: 1 },
    firstIds(COUNT),
  );
  const meanLogTotal = (top, restByWidth) => {
    const ranker = new PackedRanker(matrix, { ...plan, restByWidth }, staticCandidates);
    ranker.rank(vectors.at(QUERIES * WIDTH), QUERIES, top, boosts);
    return ranker.logTotals.view.subarray(0, QUERIES).reduce((sum, log) => sum + log) / QUERIES;
  };
  const drift = (restByWidth) => Math.abs(meanLogTotal(16, restByWidth) - meanLogTotal(1, restByWidth));
  expect(drift(plan.restByWidth)).toBeLessThan(drift(0) / 3);
});
