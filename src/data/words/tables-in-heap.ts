// The tables of `tablesOf`, built by a kernel where they are used: a model's first answer waits for them.
import type { Block } from '../../runtime/heap.js';
import { FeatureKind } from '../feature-keys.js';
import { slotsFor } from './hash-table.js';
import type { WordWorkspace } from './word-workspace.js';

const KEYS_PER_CALL = 8192;

/** The tables of words, word n-grams and character n-grams. A kind without features has none. */
export function tablesInHeap(workspace: WordWorkspace, keys: Float64Array): (Block<Uint32Array> | undefined)[] {
  const { heap } = workspace;
  const someKeys = heap.allocate(Float64Array, Math.min(keys.length, KEYS_PER_CALL));
  const counts = heap.allocate(Uint32Array, FeatureKind.named);
  const enterAll = (addresses: number): void => {
    for (let first = 0; first < keys.length; first += KEYS_PER_CALL) {
      const some = keys.subarray(first, first + KEYS_PER_CALL);
      someKeys.view.set(some);
      workspace.kernels.enterKeys(someKeys.pointer, some.length, first, addresses, counts.pointer);
    }
  };
  enterAll(0);
  const tables = [...counts.view].map((count) => {
    if (count === 0) return undefined;
    const table = heap.allocate(Uint32Array, 2 + 2 * slotsFor(count));
    table.view[0] = slotsFor(count) - 1;
    return table;
  });
  const addresses = heap.copyOf(Uint32Array.from(tables, (table) => table?.pointer ?? 0));
  enterAll(addresses.pointer);
  for (const block of [someKeys, counts, addresses]) block.free();
  return tables;
}
