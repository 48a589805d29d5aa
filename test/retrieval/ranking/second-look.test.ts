import { expect, test } from 'vitest';
import { clusteredLayer } from '../../../bench/synthetic/clustered-layer.js';
import { ExactSearch } from '../../../src/retrieval/ranking/exact-search.js';
import { Matrix } from '../../../src/weights/matrix.js';
import { NeuronSignatures } from '../../../src/retrieval/tables/neuron-signatures.js';
import { indexFor } from '../../../src/retrieval/ranking/ranker.js';
import { SparseBatch } from '../../../src/weights/sparse-batch.js';
import { createCoreWorkspace } from '../../../src/runtime/core-workspace.js';

const [NEURONS, ROWS, KEEP] = [10_000, 100, 32];
const { weights, drawQueries } = clusteredLayer(NEURONS, 1),
  workspace = createCoreWorkspace();
const matrix = new Matrix(workspace, NEURONS, 128, true),
  queries = workspace.heap.copyOf(drawQueries(ROWS));
matrix.weights.view.set(weights);
const signatures = new NeuronSignatures(workspace, NEURONS, 128, 448, 1);
signatures.centre(matrix, queries.pointer, ROWS);
signatures.signAll(matrix);
const truth = new ExactSearch(workspace, matrix).strongest(queries.pointer, ROWS, 5);

function retrieve(plan, boosts?) {
  const index = indexFor(signatures, { hashesPerTable: 12, tableCount: 32, staticCount: 0, ...plan }),
    lists = new SparseBatch(workspace.heap);
  lists.resetEvenly(ROWS, KEEP);
  index.retrieve(queries.pointer, lists, KEEP, boosts);
  const found = Array.from({ length: ROWS }, (_, row) => [...lists.idsOf(row)]);
  const recall = found.flatMap((ids, row) => ids.filter((id) => truth.idsOf(row).includes(id))).length / truth.entries;
  return {
    found,
    recall,
    candidates: index.candidateCounts.view.subarray(0, ROWS).reduce((sum, count) => sum + count),
  };
}

test('in a clustered layer, two looks find more than one that reads more signatures', () => {
  const twice = retrieve({ feedbackNeurons: 8, probeBits: 0 }),
    once = retrieve({ feedbackNeurons: 0, probeBits: 2 });
  expect(twice.candidates).toBeLessThan(once.candidates);
  expect(twice.recall).toBeGreaterThan(once.recall);
  for (const ids of twice.found) expect(new Set(ids).size).toBe(KEEP);
});

test('a query with boosts looks once', () => {
  const boosts = new SparseBatch(workspace.heap);
  boosts.resetEvenly(ROWS, 0);
  expect(retrieve({ feedbackNeurons: 8, probeBits: 0 }, boosts).found).toEqual(
    retrieve({ feedbackNeurons: 0, probeBits: 0 }).found,
  );
});
