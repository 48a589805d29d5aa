import type { Block } from '../../runtime/heap.js';
import type { Steps } from '../../runtime/steps.js';
import { MAX_HELD_ITEMS } from '../budget.js';
import { readInto } from '../file-array.js';
import { Spool } from '../spool.js';
import type { FeatureLister } from './feature-lister.js';
import { EVERY_HASH } from './feature-tables.js';

/** Hashes are counted in partitions ("parts") of this size, whose tables fit the L2 cache. */
const HASHES_PER_PART = 1 << 15;
const MAX_PART_BITS = 11;
const PARTS_PER_STEP = 8;
/** About this many hashes are in the heap at a time. */
const HASHES_PER_LOAD = MAX_HELD_ITEMS / 4;

/** The hash of every n-gram of every text, sorted into parts a batch at a time. */
class PartedHashes {
  readonly parts: number;
  /** The size of each part. */
  readonly totals: Block<Uint32Array>;
  /** The parts that were loaded last, as the kernels take them. */
  readonly hashes: Block<Uint32Array>;
  readonly cuts: Block<Uint32Array>;
  /** Each batch's start in `all`, and its cuts from there. */
  readonly batches: { start: number; cuts: Uint32Array }[] = [];
  readonly all = new Spool<Uint32Array>(Uint32Array);

  constructor(
    private readonly lister: FeatureLister,
    readonly bits: number,
  ) {
    const { heap } = lister.workspace;
    this.parts = 2 ** bits;
    this.totals = heap.allocate(Uint32Array, this.parts);
    this.hashes = heap.allocate(Uint32Array, 1);
    this.cuts = heap.allocate(Uint32Array, this.parts + 1);
  }

  /** Takes the lister's `lists`. */
  addBatch(shareDone: number): void {
    const { hashes, cuts, totals, bits, all } = this;
    const { workspace, lists } = this.lister;
    const { rows, spans, ids, entries } = lists;
    hashes.reserve(entries);
    cuts.view.fill(0);
    workspace.kernels.sortIntoParts(
      rows,
      spans.pointer,
      ids.pointer,
      bits,
      hashes.pointer,
      0,
      cuts.pointer,
      totals.pointer,
    );
    this.batches.push({ start: all.length, cuts: cuts.view.slice() });
    all.append(hashes.view.subarray(0, entries), shareDone);
  }

  load(firstPart: number, endPart: number): void {
    const { batches, parts } = this;
    this.hashes.reserve(this.totals.view.subarray(firstPart, endPart).reduce((sum, size) => sum + size));
    const loadedCuts = this.cuts.reserve(batches.length * (parts + 1)).view;
    const all = this.all.items;
    let used = 0;
    batches.forEach(({ start, cuts }, batch) => {
      for (let part = firstPart; part <= endPart; part++)
        loadedCuts[batch * (parts + 1) + part] = used + cuts[part] - cuts[firstPart];
      const target = this.hashes.view.subarray(used, (used += cuts[endPart] - cuts[firstPart]));
      readInto(target, all, start + cuts[firstPart]);
    });
  }

  free(): void {
    for (const block of [this.totals, this.hashes, this.cuts]) block.free();
    this.all.close();
  }
}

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
  const most = texts.words.length * (settings.wordNgrams - 1);
  const parted = new PartedHashes(
    lister,
    Math.max(1, Math.min(MAX_PART_BITS, 32 - Math.clz32(most / HASHES_PER_PART))),
  );
  const { parts, bits, totals, hashes, cuts, batches } = parted;
  yield* lister.listAll({ ngrams: EVERY_HASH }, (first) => {
    for (let row = 0; isCounted && row < lists.rows; row++)
      if (!isCounted[first + row]) lists.spans.view[2 * row + 1] = 0;
    parted.addBatch((first + lists.rows) / (texts.starts.length - 1));
  });

  const partsPerLoad = PARTS_PER_STEP * Math.ceil((parts * HASHES_PER_LOAD) / (parted.all.length + 1) / PARTS_PER_STEP);
  for (let first = 0; first < parts; first += PARTS_PER_STEP) {
    if (first % partsPerLoad === 0) yield parted.load(first, Math.min(parts, first + partsPerLoad));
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
      batches.length,
      hashes.pointer,
      cuts.pointer,
      leastRows(),
      ...lists.pointers,
    );
    for (let list = 0; list < sizes.length; list++) {
      const ids = lists.idsOf(list);
      const counts = workspace.heap.u32.subarray(lists.values.at(lists.startOf(list)) / 4);
      for (let at = 0; at < ids.length; at++) take(ids[at], counts[at]);
    }
    yield;
  }
  parted.free();
}
