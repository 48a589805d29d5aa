import { expect, test } from 'vitest';
import { beginRun } from '../../../src/classifier/fitting/run.js';
import { Baskets } from '../../../src/classifier/links/baskets.js';
import { namespacesOf } from '../../../src/classifier/links/seen.js';
import { finish } from '../../../src/runtime/steps.js';
import { labelsOf } from '../../../src/weights/row-source.js';
import { SparseBatch } from '../../../src/weights/sparse-batch.js';

const rowOf = (given, wanted) => ({ features: { ids: given, values: given.map(() => 1) }, labels: wanted });
const bothWays = (first, second) => [rowOf(first, second), rowOf(second, first)];

async function basketsOf(rows) {
  const { data, workspace } = await beginRun(rows, { validation: false, threads: 1 });
  return { data, workspace, baskets: finish(Baskets.find(workspace.heap, namespacesOf(data), data.all)) };
}

test('a set that is given both ways counts once, with each item as a feature and as a label', async () => {
  const { data, workspace, baskets } = await basketsOf([...bothWays([1, 2], [3]), ...bothWays([3], [4, 5])]);
  const itemsOf = ({ source, rows }) =>
    Array.from(rows, (row) =>
      Array.from(labelsOf(source, row), (label) => data.labels[label])
        .sort()
        .join(),
    );
  const all = baskets.of(data.all.rows);
  expect(itemsOf(all)).toEqual(['1,2,3', '3,4,5']);
  const lists = new SparseBatch(workspace.heap);
  all.source.loadFeatures(lists, [1]);
  expect(Array.from(lists.idsOf(0), (id) => data.encoder.ids.keyOf(id)).sort()).toEqual([3, 4, 5]);
  expect(Math.hypot(...lists.valuesOf(0))).toBeCloseTo(1);
  // Row 1 is the other split of the held-out row 0.
  expect(itemsOf(baskets.of(Uint32Array.of(1, 2, 3), Uint32Array.of(0)))).toEqual(['3,4,5']);
});

test('rows that lead one way make no baskets', async () => {
  expect((await basketsOf([rowOf([1], [2]), rowOf([2], [3]), rowOf([3], [1])])).baskets).toBeUndefined();
});
