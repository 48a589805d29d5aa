import type { Steps } from '../../runtime/steps.js';
import type { FeatureLister } from './feature-lister.js';
import { EVERY_HASH } from './feature-tables.js';

/** Hashes are counted in partitions ("parts") of this size, whose tables fit the L2 cache. */
const HASHES_PER_PART = 1 << 15;
const MAX_PART_BITS = 11;
const PARTS_PER_STEP = 8;

/**
 * Counts how many texts have each word n-gram.
 * @param leastRows - n-grams in fewer texts are dropped. It is called repeatedly, and its answer may rise.
 */
export function* countNgrams(
  lister: FeatureLister,
  isCounted: Uint8Array | undefined,
  leastRows: () => number,
  take: (hash: number, rows: number) => void,
): Steps {
  const { workspace, lists, texts, settings } = lister;
  const { heap } = workspace;
  const most = texts.words.length * (settings.wordNgrams - 1);
  const bits = Math.max(1, Math.min(MAX_PART_BITS, 32 - Math.clz32(most / HASHES_PER_PART)));
  const parts = 2 ** bits;
  const hashes = heap.allocate(Uint32Array, most);
  const cuts = heap.allocate(Uint32Array);
  const totals = heap.allocate(Uint32Array, parts);
  let batches = 0;
  let total = 0;
  yield* lister.listAll({ ngrams: EVERY_HASH }, (first) => {
    for (let row = 0; isCounted && row < lists.rows; row++)
      if (!isCounted[first + row]) lists.spans.view[2 * row + 1] = 0;
    const cut = batches++ * (parts + 1);
    cuts.grow(cut + parts + 1, cut);
    workspace.kernels.sortIntoParts(
      lists.rows,
      lists.spans.pointer,
      lists.ids.pointer,
      bits,
      hashes.pointer,
      total,
      cuts.at(cut),
      totals.pointer,
    );
    total = cuts.view[cut + parts];
  });

  for (let first = 0; first < parts; first += PARTS_PER_STEP) {
    const sizes = totals.view.slice(first, first + PARTS_PER_STEP);
    workspace.reserveScratch(16 * Math.max(...sizes) + 64);
    lists.reset(
      sizes.length,
      sizes.reduce((sum, size) => sum + size),
    );
    for (const size of sizes) lists.addRow(size);
    workspace.run(
      'countParts',
      sizes.length,
      1,
      first,
      bits,
      batches,
      hashes.pointer,
      cuts.pointer,
      leastRows(),
      ...lists.pointers,
    );
    for (let list = 0; list < sizes.length; list++) {
      const ids = lists.idsOf(list);
      const counts = heap.u32.subarray(lists.values.at(lists.startOf(list)) / 4);
      for (let at = 0; at < ids.length; at++) take(ids[at], counts[at]);
    }
    yield;
  }
  for (const block of [hashes, cuts, totals]) block.free();
}
