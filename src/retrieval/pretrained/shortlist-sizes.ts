import { SparseBatch } from '../../weights/sparse-batch.js';
import { NeuronIndex } from '../tables/neuron-index.js';
import type { NeuronSignatures } from '../tables/neuron-signatures.js';
import type { SampleQueries } from '../ranking/sample-queries.js';

const ROWS_AT_ONCE = 16;
/**
 * New inputs hold surprises that the samples lack: a plan aims at this share of the misses allowed, and adds a margin.
 */
export const SHARE_OF_MISSES = 0.7;
const MARGIN = 1.25;

/** For each of `ids`, how many of the estimates reach its own. */
function placesOf(ids: Uint32Array, estimates: Float32Array): Uint32Array {
  const own = Float32Array.from(ids, (id) => estimates[id]).sort();
  const stepsBelow = (estimate: number): number => {
    let low = 0;
    for (let high = own.length; low < high;) {
      const middle = (low + high) >> 1;
      if (own[middle] <= estimate) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  const reaching = new Uint32Array(own.length + 1);
  const least = own[0];
  for (let id = 0; id < estimates.length; id++) if (estimates[id] >= least) reaching[stepsBelow(estimates[id])]++;
  for (let step = own.length - 1; step >= 0; step--) reaching[step] += reaching[step + 1];
  return ids.map((id) => reaching[stepsBelow(estimates[id])]);
}

/**
 * One scan of the samples tells where in the order of the estimates each true neuron lies, and so how long a
 * shortlist any top up to that of `truth` needs to reach the `recall`.
 */
export function measureShortlists(
  signatures: NeuronSignatures,
  { vectors, rows }: SampleQueries,
  truth: SparseBatch,
  recall: number,
): (top: number) => number {
  const {
    workspace: { heap },
    count,
    simHash: { stride },
  } = signatures;
  const index = new NeuronIndex(signatures, { hashesPerTable: 1, tableCount: 0 });
  const estimates = heap.allocate(Float32Array, ROWS_AT_ONCE * count);
  const lists = new SparseBatch(heap);
  const places: Uint32Array[] = [];
  for (let first = 0; first < rows; first += ROWS_AT_ONCE) {
    lists.resetEvenly(Math.min(ROWS_AT_ONCE, rows - first), 1);
    index.keyQueries(vectors + 4 * first * stride, lists.rows);
    index.scan(lists, 1, undefined, estimates.pointer);
    for (let row = 0; row < lists.rows; row++) {
      places.push(placesOf(truth.idsOf(first + row), estimates.view.subarray(row * count, (row + 1) * count)));
    }
  }
  for (const part of [index, estimates, lists]) part.free();
  return (top) => {
    const needed = new Uint32Array(rows * top);
    places.forEach((own, row) => needed.set(own.subarray(0, top), row * top));
    const expected = SHARE_OF_MISSES * (1 - recall) * needed.length;
    // The count of misses is itself a matter of chance, so it is lowered by its standard error.
    const misses = Math.floor(Math.max(Math.min(1, expected), expected - Math.sqrt(expected)));
    return Math.max(3 * top, Math.ceil(MARGIN * needed.sort()[needed.length - 1 - misses]));
  };
}
