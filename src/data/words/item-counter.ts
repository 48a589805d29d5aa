import type { Block } from '../../runtime/heap.js';
import { inRanges, type Steps } from '../../runtime/steps.js';
import type { FeatureLister } from './feature-lister.js';
import type { FeatureTables } from './feature-tables.js';
import { slotsFor } from './hash-table.js';

const ITEMS_PER_STEP = 1 << 15;
/** A lane is one thread's private array of counts, so each costs memory for every feature. */
const MAX_LANES = 4;

/** Replaces the hashes of the lister's items by ids, and returns the hash of each id. */
function* numberItems(
  { workspace, blocks: { items }, itemCount }: FeatureLister,
  expected: number,
): Steps<Uint32Array> {
  const table = workspace.heap.allocate(Uint32Array);
  const hashes = workspace.heap.allocate(Uint32Array);
  let known = 0;
  function* makeRoom(entries: number): Steps {
    const slots = slotsFor(entries);
    table.free();
    table.reserve(2 + 2 * slots).view[0] = slots - 1;
    hashes.grow(slots, known);
    const copy = workspace.heap.copyOf(hashes.view.slice(0, known));
    yield* inRanges(known, (first, end) =>
      workspace.kernels.numberItems(first, end, copy.pointer, table.pointer, hashes.pointer, first),
    );
    copy.free();
  }
  yield* makeRoom(expected);
  for (let first = 0; first < itemCount;) {
    if (known > 0.6 * table.view[0]) yield* makeRoom(2 * known);
    const end = Math.min(itemCount, first + Math.min(ITEMS_PER_STEP, (table.view[0] + 1) / 4));
    known = workspace.kernels.numberItems(first, end, items.pointer, table.pointer, hashes.pointer, known);
    first = end;
    yield;
  }
  const distinct = hashes.view.slice(0, known);
  table.free();
  hashes.free();
  return distinct;
}

function* tallyRows(
  lister: FeatureLister,
  ids: number,
  lanes: number,
  isCounted?: Uint8Array,
): Steps<Block<Uint32Array>> {
  const {
    workspace,
    blocks: { words, starts, records, items },
  } = lister;
  const tallies = workspace.heap.allocate(Uint32Array, 2 * ids * lanes);
  const cuts = workspace.heap.allocate(Uint32Array, lanes + 1);
  const marks = workspace.heap.allocate(Uint32Array);
  workspace.reserveScratch(4);
  for (const [first, end] of lister.batches()) {
    lister.load(first, end);
    const { view } = marks.reserve(end - first);
    for (let row = first; row < end; row++) view[row - first] = !isCounted || isCounted[row] ? row + 1 : 0;
    for (let lane = 0; lane <= lanes; lane++) cuts.view[lane] = Math.ceil((lane * (end - first)) / lanes);
    yield workspace.run(
      'countRows',
      lanes,
      1,
      cuts.pointer,
      words.pointer,
      starts.pointer,
      marks.pointer,
      records.pointer,
      items.pointer,
      ids,
      tallies.pointer,
    );
  }
  cuts.free();
  marks.free();
  return tallies;
}

/**
 * Counts how many texts have each word, or each character n-gram.
 * @param tables - `EVERY_HASH` for the kind to count.
 */
export function* countItems(
  lister: FeatureLister,
  tables: FeatureTables,
  isCounted: Uint8Array | undefined,
  take: (hash: number, rows: number) => void,
): Steps {
  yield* lister.listWords(tables);
  const hashes = yield* numberItems(lister, Math.min(lister.itemCount, 2 * lister.texts.vocabulary.count) / 2);
  const lanes = Math.min(MAX_LANES, lister.workspace.threads);
  const tallies = yield* tallyRows(lister, hashes.length, lanes, isCounted);
  yield* inRanges(hashes.length, (first, end) => {
    const { view } = tallies;
    for (let id = first; id < end; id++) {
      let rows = 0;
      for (let lane = 0; lane < lanes; lane++) rows += view[2 * (lane * hashes.length + id) + 1];
      if (rows > 0) take(hashes[id], rows);
    }
  });
  tallies.free();
}
